//! Looking ahead: finding calls for idle workers while the search waits for one.
//!
//! The search itself stays where it is. A second trail, which only reads the network, walks through
//! the environments that the search will probably come to next, and each is [previewed](preview).
//! What the walk gets wrong costs a wasted call or an idle worker, and never changes an answer.
//!
//! A first walk sends the calls that are likely to be needed. If workers are still idle, a second one
//! supposes that every call in flight will pass.

mod preview;

use super::trail::{Observer, Trail};
use crate::agenda::{CallKey, Knowledge};
use crate::budget::Meter;
use crate::calls::{Members, Outcome};
use crate::error::Error;
use crate::ids::{ChoiceId, Node, SetTestId};
use crate::network::Network;
use crate::sets::{Assumption, Env};
use crate::tuning::Tuning;
use preview::{Preview, Previewer};

/// Where the search will go after the environment that the focus is in.
#[derive(Default)]
pub(crate) enum Horizon {
    /// That is not known.
    #[default]
    Here,
    /// To the next terminals in lexicographic order, above the first `base` assumptions.
    Terminals { base: usize },
    /// To these sets of the `candidates`, with the other assumptions as they are.
    Sets { candidates: Env, sets: Vec<Env> },
}

#[derive(Default)]
pub(crate) struct Lookahead {
    pub horizon: Horizon,
    trail: Trail,
    previewer: Previewer,
    /// The previewer's backlog is good for these assumptions of the focus, and this many refusals.
    backlog_basis: (Vec<Assumption>, u64),
}

/// One choice on the walk's way to a terminal.
struct Frame {
    choice: ChoiceId,
    /// Its position in the order of choices, and that of its current member.
    cursor: usize,
    member: usize,
    /// The earlier members that the choice's failures so far depend on. `None` stands for all.
    culprits: Option<Env>,
}

impl Lookahead {
    /// Sends calls while there is room. `focus` is where the search stands.
    pub fn send_calls(
        &mut self,
        focus: &Trail,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
    ) -> Result<(), Error> {
        let tuning = &Tuning::current().calls;
        let Lookahead { horizon, trail, previewer, backlog_basis } = self;
        previewer.catch_up(knowledge);
        let basis = (focus.assumptions().collect(), knowledge.calls.dispatcher.refusals);
        if std::mem::replace(backlog_basis, basis) != *backlog_basis {
            previewer.backlog.clear();
        }
        let calls = &mut knowledge.calls;
        while let Some(key) = previewer.backlog.last() {
            let is_stale = calls.dispatcher.refusals != backlog_basis.1;
            if is_stale || !calls.dispatcher.has_room(meter.budget()) {
                return Ok(());
            }
            if let Some(id) = calls.find(key) {
                calls.dispatcher.send(id, meter.budget())?;
            }
            previewer.backlog.pop();
        }
        for least_chance in [tuning.least_call_chance, 0.0] {
            (previewer.least_chance, previewer.effort) = (least_chance, tuning.lookahead_effort);
            let mut walk = Walk { trail, previewer, knowledge, meter };
            match horizon {
                Horizon::Here => _ = walk.visit(focus.assumptions())?,
                Horizon::Terminals { base } => walk.terminals(*base, focus)?,
                Horizon::Sets { candidates, sets } => walk.sets(candidates, sets, focus)?,
            }
        }
        Ok(())
    }

    /// Likewise, while a set test is awaited on the set `awaited`.
    pub fn send_tests(
        &mut self,
        id: SetTestId,
        awaited: &Members,
        focus: &Trail,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
    ) -> Result<(), Error> {
        if knowledge.set_tests[id.index()].search.expects_to_pass() {
            self.send_calls(focus, knowledge, meter)?;
        }
        let Knowledge { set_tests, calls, network, .. } = &*knowledge;
        let test = &set_tests[id.index()];
        let early = |set: &Members| {
            calls
                .dispatcher
                .outcome(calls.find(&CallKey::Set(id, set.clone()))?)
                .map(Outcome::verdict)
        };
        let fixed = test.members(network, |node| network.is_fact(node));
        for set in test.search.likely_next(awaited, &fixed, &early) {
            if knowledge.calls.dispatcher.has_room(meter.budget()) {
                let call = knowledge.request(&CallKey::Set(id, set), &[], &[]);
                knowledge.calls.dispatcher.send(call, meter.budget())?;
            }
        }
        Ok(())
    }
}

struct Walk<'a> {
    trail: &'a mut Trail,
    previewer: &'a mut Previewer,
    knowledge: &'a mut Knowledge,
    meter: &'a mut Meter,
}

impl Walk<'_> {
    /// Previews one environment.
    fn visit(&mut self, env: impl Iterator<Item = Assumption>) -> Result<Preview, Error> {
        match self.enter(env) {
            Ok(()) => self.preview(),
            Err(contradiction) => Ok(contradiction),
        }
    }

    fn sets(&mut self, candidates: &Env, sets: &[Env], focus: &Trail) -> Result<(), Error> {
        self.visit(focus.assumptions())?;
        let others: Vec<Assumption> =
            focus.assumptions().filter(|&a| !candidates.contains(a)).collect();
        for set in sets {
            if let Preview::Stop = self.visit(others.iter().copied().chain(set))? {
                break;
            }
        }
        Ok(())
    }

    /// Walks the terminals from that of `focus` on, with conflict-directed backjumping (Prosser,
    /// "Hybrid Algorithms for the Constraint Satisfaction Problem").
    fn terminals(&mut self, base: usize, focus: &Trail) -> Result<(), Error> {
        if self.enter(focus.assumptions().take(base)).is_err() {
            return Ok(());
        }
        let mut first_choices = self.trail.active().to_vec();
        first_choices.sort_unstable();
        let (mut frames, mut is_at_focus) = (Vec::<Frame>::new(), true);
        let mut entered = Ok(());
        loop {
            let cursor = frames.last().map_or(0, |frame| frame.cursor + 1);
            let found = match entered.map(|()| self.open_choice(&first_choices, cursor)) {
                Err(contradiction) => contradiction,
                Ok(None) => self.preview()?,
                Ok(Some((cursor, choice))) => {
                    let members = &self.knowledge.network.choice(choice).members;
                    let current = members.iter().position(|&a| is_at_focus && focus.is_assumed(a));
                    let member = current.unwrap_or(0);
                    // Why the members before it have failed is not known here.
                    frames.push(Frame {
                        choice,
                        cursor,
                        member,
                        culprits: (member == 0).then(Env::new),
                    });
                    entered =
                        members.get(member).copied().map_or(Err(Preview::Next), |a| self.push(a));
                    continue;
                }
            };
            let culprits = match found {
                Preview::Stop => return Ok(()),
                Preview::Next => None,
                Preview::Skip(nodes) => Some(self.trail.support(nodes, &self.knowledge.network)),
            };
            is_at_focus = false;
            let Some(member) = self.backjump(&mut frames, base, culprits) else { return Ok(()) };
            entered = if self.may_go_on() { self.push(member) } else { Err(Preview::Stop) };
        }
    }

    /// The first active choice from `cursor` on that is not yet made, and its position. Those that
    /// became active on the way come after `first_choices`.
    fn open_choice(&self, first_choices: &[ChoiceId], cursor: usize) -> Option<(usize, ChoiceId)> {
        let active = self.trail.active();
        let choices =
            (cursor..active.len()).map(|at| (at, *first_choices.get(at).unwrap_or(&active[at])));
        choices.into_iter().find(|&(_, id)| {
            let choice = self.knowledge.network.choice(id);
            choice.cases.is_none() && !choice.members.iter().any(|&a| self.trail.is_assumed(a))
        })
    }

    /// Backs out to the latest of `culprits` whose choice has another member, and returns that one.
    fn backjump(
        &mut self,
        frames: &mut Vec<Frame>,
        base: usize,
        mut culprits: Option<Env>,
    ) -> Option<Assumption> {
        let network: &Network = &self.knowledge.network;
        loop {
            let level = base + frames.len().checked_sub(1)?;
            let frame = frames.last_mut()?;
            self.trail.pop_to(level, network);
            let choice = network.choice(frame.choice);
            let current = choice.members.get(frame.member).copied();
            if current.is_none_or(|a| culprits.as_ref().is_none_or(|env| env.contains(a))) {
                frame.culprits =
                    frame.culprits.take().zip(culprits).map(|(old, new)| old.union(&new));
                frame.member += 1;
                if let Some(&next) = choice.members.get(frame.member) {
                    return Some(next);
                }
                let condition = self.trail.support([choice.activation], network);
                culprits = frame.culprits.take().map(|env| env.union(&condition));
            }
            frames.pop();
        }
    }

    fn preview(&mut self) -> Result<Preview, Error> {
        match self.may_go_on() {
            true => self.previewer.preview(self.trail, self.knowledge, self.meter),
            false => Ok(Preview::Stop),
        }
    }

    fn may_go_on(&mut self) -> bool {
        self.previewer.effort = self.previewer.effort.saturating_sub(4);
        let dispatcher = &mut self.knowledge.calls.dispatcher;
        self.previewer.effort > 0
            && dispatcher.has_room(self.meter.budget())
            && !dispatcher.has_news()
    }

    /// Moves the trail to `env`. An error is the contradiction that it meets.
    fn enter(&mut self, mut env: impl Iterator<Item = Assumption>) -> Result<(), Preview> {
        self.trail.pop_to(0, &self.knowledge.network);
        self.close()?;
        env.try_for_each(|assumption| self.push(assumption))
    }

    fn push(&mut self, assumption: Assumption) -> Result<(), Preview> {
        // Backing out may have fired late justifications again.
        self.close()?;
        self.trail.push(assumption, &self.knowledge.network);
        self.close()
    }

    fn close(&mut self) -> Result<(), Preview> {
        let mut observer = Observer { network: &self.knowledge.network, clash: None };
        self.trail.close(&mut observer);
        match observer.clash {
            _ if self.trail.is_dead() => Err(Preview::Skip([Node::FALSE][..].into())),
            Some(pair) => Err(Preview::Skip(pair[..].into())),
            None => Ok(()),
        }
    }
}
