//! Lets lists and compiler take turns, with growing effort, until the pending rules have run and one
//! of them has the label that is wanted.

use super::cone::{Reading, compiler_of_label};
use super::cover::{self, Pass};
use super::deepening::{Deepening, Portion, Proved};
use super::lists::{Lists, Purpose};
use super::parts::Parts;
use super::scope::{Scope, Target};
use super::sketch::Conclusions;
use crate::error::Error;
use crate::explain;
use crate::focus::Focus;
use crate::ids::Node;
use crate::network::{Mark, Network};
use crate::sets::Sets;
use crate::stats::trace_method;
use crate::tuning::Tuning;

pub(super) enum Found {
    /// The label by the recorded justifications and the labellers.
    BeforeCases(Sets),
    /// All that was asked for.
    Final(Sets),
}

pub(super) struct Turns {
    pub lists: Lists,
    /// Whether every rule in the scope has run, as far as justifications and labellers tell.
    pub rules_have_run: bool,
    /// The lists that tell the compiler what the labellers conclude.
    sketch: Option<Lists>,
    /// Whether a labeller has failed in a sketch, perhaps in an environment that is nogood.
    cannot_sketch: bool,
    /// The steps with which the lists have answered questions, and those spent since the last.
    useful_steps: u64,
    fruitless_steps: u64,
    /// Further steps for the lists' first turn. They grow while questions are stopped in work that
    /// starts afresh each time, so that one which is asked again and again gets its answer.
    head_start: u64,
    /// A goal on whose label no disjunction bears.
    without_cases: Option<Node>,
    parts: Option<Parts>,
    /// An unfinished compilation of a label: its target, its reading, and the network as it was.
    compiling: Option<((Target, Reading, Mark), Deepening)>,
}

impl Turns {
    pub fn new(scope: Scope, focus: &Focus) -> Turns {
        Turns {
            lists: Lists::new(scope, Purpose::Rules, &focus.families),
            rules_have_run: false,
            sketch: None,
            cannot_sketch: false,
            useful_steps: 0,
            fruitless_steps: 0,
            head_start: 0,
            without_cases: None,
            parts: None,
            compiling: None,
        }
    }

    /// Prepares for additions from outside, which may bring new rules to run.
    pub fn reopen(&mut self) {
        (self.rules_have_run, self.cannot_sketch, self.compiling) = (false, false, None);
        self.without_cases = None;
    }

    /// Runs every consumer, strictly smallest environment first.
    pub fn run_smallest_first(&mut self, focus: &mut Focus) -> Result<(), Error> {
        self.prepare_lists(None, focus);
        self.lists.advance(focus, u64::MAX).map(drop)
    }

    /// Runs the pending rules, and returns the `target` by what is then recorded, without cases.
    pub fn before_cases(
        &mut self,
        target: Option<&Target>,
        focus: &mut Focus,
    ) -> Result<Sets, Error> {
        let (Found::BeforeCases(label) | Found::Final(label)) = self.take(target, None, focus)?;
        Ok(label)
    }

    /// Runs the pending rules and finds the `target`. With a portion to `finish`, the compiler may
    /// answer in full, by cases too; only then may the result be [`Found::Final`].
    pub fn take(
        &mut self,
        target: Option<&Target>,
        finish: Option<Portion>,
        focus: &mut Focus,
    ) -> Result<Found, Error> {
        self.rules_have_run = self.rules_have_run
            || focus.knowledge.rules.is_empty() && !self.lists.has_writer(focus);
        if target.is_none() && self.rules_have_run {
            return Ok(Found::BeforeCases(Sets::default()));
        }
        self.prepare_lists(target, focus);
        if cfg!(suppose_lists_only) {
            self.lists.advance(focus, u64::MAX)?;
        }
        let tuning = &Tuning::current().labels;
        let bounded = finish.filter(|&part| part != Portion::WHOLE);
        let mut by_cases = finish.and(target).map(|target| target.goal);
        let (mut effort, mut has_looked) = (0, false);
        loop {
            let (share, is_first) = (self.share_of_lists(effort, focus), effort == 0);
            effort = tuning.turn_after(effort);
            if let Some(label) = self.try_lists(target, share, focus)? {
                // The lists have won only when they also have what the disjunctions need.
                if !by_cases.take().is_some_and(|goal| self.want_for_cases(goal, focus)) {
                    return Ok(Found::BeforeCases(label));
                }
                effort = 0;
                continue;
            }
            if let Some((target, portion)) = target.zip(bounded) {
                let proved = self.proved_by_lists(target.goal, focus.network());
                if let Some(label) = portion.answer(&proved, focus.meter.budget())? {
                    trace_method("lists");
                    return Ok(Found::Final(label));
                }
            }
            let is_ready = self.prepare_compiler(target, finish, (effort, is_first), focus);
            self.head_start = if is_ready.is_ok() { 0 } else { tuning.turn_after(self.head_start) };
            if !is_ready? {
                continue;
            }
            let Some(target) = target else { return Ok(Found::BeforeCases(Sets::default())) };
            if bounded.is_some() && !std::mem::replace(&mut has_looked, true) {
                self.look_for_cases(target.goal, focus)?;
            }
            if let Some(found) = self.try_diagrams(finish, effort, focus)? {
                if self.fruitless_steps > self.useful_steps {
                    // The lists have spent more steps in vain than on answers, so they are not
                    // worth keeping.
                    self.restart_lists(focus);
                }
                return Ok(found);
            }
        }
    }

    /// Works towards having run all rules, and then having started to compile the `target`. Returns
    /// whether both are done.
    fn prepare_compiler(
        &mut self,
        target: Option<&Target>,
        finish: Option<Portion>,
        (effort, is_first): (u64, bool),
        focus: &mut Focus,
    ) -> Result<bool, Error> {
        if !self.rules_have_run {
            let is_bounded = finish.is_some_and(|portion| portion != Portion::WHOLE);
            self.rules_have_run =
                if self.fruitless_steps >= Tuning::current().labels.effort_with_rules {
                    self.cover(effort, is_bounded, focus)?
                } else {
                    is_first && self.is_idle(effort, focus)?
                };
            // The labels that only rules were waiting on are no longer needed.
            if self.rules_have_run && self.purpose(focus) != self.lists.purpose {
                self.restart_lists(focus);
                self.lists.want(target, focus.network());
            }
        }
        let Some(target) = target.filter(|_| self.rules_have_run) else {
            return Ok(self.rules_have_run);
        };
        let reading = finish.map_or(Reading::BeforeCases, |_| Reading::Environments);
        let question = |focus: &Focus| (target.clone(), reading, focus.network().mark());
        self.compiling.take_if(|(asked, _)| *asked != question(focus));
        if self.compiling.is_none() {
            let needs_cases = finish.is_some()
                && self.lists.has_family(focus, true)
                && focus.network().has_disjunction();
            let by_cases = needs_cases.then(|| {
                let network = focus.network();
                let cases = network.all_assumptions().filter(|&a| network.case(a).is_some());
                let connected = self.parts(focus).assumptions_with(target.goal);
                Target::among(target.goal, &cases.chain(&connected).collect())
            });
            if !self.advance_sketch(
                &Vec::from_iter(by_cases.iter().chain([target])),
                effort,
                focus,
            )? {
                return Ok(false);
            }
            let goals = (&[target.goal][..], target.among.as_ref());
            let (scope, conclusions) = (&self.lists.scope, self.conclusions());
            let compiler = compiler_of_label(goals, scope, reading, conclusions, focus)?;
            self.compiling = Some((question(focus), Deepening::new(compiler)));
        }
        Ok(true)
    }

    /// The independent parts of the network. Every rule must have run.
    pub fn parts(&mut self, focus: &Focus) -> &Parts {
        self.parts.take_if(|parts| parts.mark != focus.network().mark());
        self.parts.get_or_insert_with(|| self.lists.parts(focus))
    }

    /// The disjunctions that bear on `goal`, each as the node of its being in force.
    fn guards(&mut self, goal: Node, focus: &Focus) -> Vec<Node> {
        let network = focus.network();
        if !network.has_disjunction() {
            return Vec::new();
        }
        let bearing = self.parts(focus).bearing_on(goal, false, network);
        bearing.into_iter().map(|id| network.choice(id).activation).collect()
    }

    /// Has the lists work on all that reasoning by cases needs for `goal`. False if it needs nothing.
    fn want_for_cases(&mut self, goal: Node, focus: &Focus) -> bool {
        let (guards, network) = (self.guards(goal, focus), focus.network());
        if guards.is_empty() {
            return false;
        }
        let connected = self.parts(focus).assumptions_with(goal);
        self.lists.want_too(guards.into_iter().chain(connected.iter().map(|a| network.atom(a))));
        true
    }

    /// Once all rules have run: notes if the disjunctions leave the label of `goal` as it is.
    fn look_for_cases(&mut self, goal: Node, focus: &mut Focus) -> Result<(), Error> {
        if self.without_cases != Some(goal)
            && focus.network().has_disjunction()
            && self.guards(goal, focus).is_empty()
            && !explain::is_refuted(&self.lists.scope.given, false, focus)?
        {
            self.without_cases = Some(goal);
        }
        Ok(())
    }

    /// What new lists would be for.
    fn purpose(&self, focus: &Focus) -> Purpose {
        let has_rules = !focus.knowledge.rules.is_empty();
        match self.rules_have_run && has_rules && !self.lists.has_writer(focus) {
            true => Purpose::Labels,
            false => Purpose::Rules,
        }
    }

    fn restart_lists(&mut self, focus: &Focus) {
        self.lists = Lists::new(self.lists.scope.clone(), self.purpose(focus), &focus.families);
        (self.useful_steps, self.fruitless_steps) = (0, 0);
    }

    fn prepare_lists(&mut self, target: Option<&Target>, focus: &Focus) {
        if !self.rules_have_run && self.lists.purpose != Purpose::Rules {
            self.restart_lists(focus);
        }
        self.lists.want(target, focus.network());
    }

    /// The smallest sets of the label of `goal`, as far as either method has them.
    pub fn proved(&self, goal: Node, network: &Network) -> Sets {
        let question = (Target::whole(goal), Reading::Environments, network.mark());
        let compiling = self.compiling.as_ref().filter(|(asked, _)| *asked == question);
        let compiled = compiling.map(|(_, deepening)| &deepening.proved);
        let listed = self.proved_by_lists(goal, network);
        compiled.filter(|compiled| compiled.below > listed.below).unwrap_or(&listed).sets.clone()
    }

    fn proved_by_lists(&self, goal: Node, network: &Network) -> Proved {
        let has_cases = self.without_cases != Some(goal) && network.has_disjunction();
        match self.lists.settled_below(goal) {
            Some(below) if !has_cases && !self.lists.is_stale(network) => {
                Proved { sets: self.lists.read(), below }
            }
            _ => Proved::default(),
        }
    }

    /// The steps that the lists get in each turn for the questions that they have answered.
    fn earned_steps(&self) -> u64 {
        self.useful_steps.saturating_mul(Tuning::current().labels.steps_per_useful_step)
    }

    /// The steps of the lists' next turn, after the compiler's turn of `effort` steps, or none.
    fn share_of_lists(&self, effort: u64, focus: &Focus) -> u64 {
        let tuning = &Tuning::current().labels;
        let turn = tuning.turn_after(effort);
        self.earned_steps().saturating_add(if effort == 0 {
            let size = focus.network().justification_count() as u64;
            let usual = turn / tuning.list_divisor + tuning.effort_per_justification * size;
            usual.saturating_add(self.head_start)
        } else if self.rules_have_run {
            turn / (1 + self.lists.backlog() as u64 / tuning.backlog_per_divisor)
        } else {
            turn.max(tuning.effort_with_rules.saturating_sub(self.fruitless_steps))
        })
    }

    /// One turn of the lists. `None` if `effort` does not suffice.
    fn try_lists(
        &mut self,
        target: Option<&Target>,
        effort: u64,
        focus: &mut Focus,
    ) -> Result<Option<Sets>, Error> {
        let is_complete = self.lists.advance(focus, effort)?;
        if !is_complete {
            self.fruitless_steps = self.fruitless_steps.saturating_add(effort);
            return Ok(None);
        }
        // Earned steps earn no more. The compiler would otherwise never get a turn in a series of
        // questions whose labels keep doubling.
        let spent = effort.saturating_sub(self.lists.effort_left().max(self.earned_steps()));
        self.useful_steps += std::mem::take(&mut self.fruitless_steps) + spent;
        (self.rules_have_run, self.head_start) = (true, 0);
        self.compiling.take_if(|((compiled, ..), _)| Some(&*compiled) == target);
        trace_method("lists");
        Ok(Some(self.lists.read()))
    }

    /// Whether no rule is left to run, though the lists are not complete.
    fn is_idle(&mut self, effort: u64, focus: &mut Focus) -> Result<bool, Error> {
        Ok(!self.lists.has_waiting_consumer()
            && self.advance_sketch(&[], effort, focus)?
            && (focus.knowledge.rules.is_empty()
                || cover::is_idle(&self.lists.scope, self.conclusions(), focus)?))
    }

    /// Runs the pending rules without the lists. Returns false if `effort` does not suffice.
    fn cover(&mut self, effort: u64, is_bounded: bool, focus: &mut Focus) -> Result<bool, Error> {
        let steps_per_rule = Tuning::current().labels.steps_per_covered_rule;
        let runs = if is_bounded { self.fruitless_steps / steps_per_rule } else { u64::MAX };
        let ration = focus.meter.ration(runs);
        let mut passes = || loop {
            if !self.advance_sketch(&[], effort, focus)? {
                return Ok(false);
            }
            match cover::run_rules(&self.lists.scope, self.conclusions(), effort, focus)? {
                Pass::Idle => return Ok(true),
                Pass::Spent => return Ok(false),
                Pass::Busy => {}
            }
        };
        let have_run = passes();
        Ok(focus.meter.end_ration(ration, have_run)? == Some(true))
    }

    /// What the labellers conclude, after [`advance_sketch`](Self::advance_sketch) has returned true.
    pub fn conclusions(&self) -> Option<&Conclusions> {
        self.sketch.as_ref()?.conclusions()
    }

    /// Works on what the labellers conclude for the `targets` and the rules. Returns whether that
    /// is complete.
    pub fn advance_sketch(
        &mut self,
        targets: &[&Target],
        effort: u64,
        focus: &mut Focus,
    ) -> Result<bool, Error> {
        if !self.lists.has_family(focus, true) {
            return Ok(true);
        } else if self.cannot_sketch {
            return Ok(false);
        }
        self.sketch.take_if(|sketch| sketch.is_broken);
        let new = || Lists::new(self.lists.scope.clone(), Purpose::Sketch, &focus.families);
        let sketch = self.sketch.get_or_insert_with(new);
        targets.iter().for_each(|&target| sketch.want(Some(target), focus.network()));
        match sketch.advance(focus, effort) {
            // The lists raise the error if it is real.
            Err(Error::Rule(_)) => {
                (self.sketch, self.cannot_sketch) = (None, true);
                Ok(false)
            }
            is_complete => is_complete,
        }
    }

    /// One turn of the compiler, once it is prepared. `None` if `effort` does not suffice.
    fn try_diagrams(
        &mut self,
        finish: Option<Portion>,
        effort: u64,
        focus: &mut Focus,
    ) -> Result<Option<Found>, Error> {
        let (_, deepening) = self.compiling.as_mut().expect("it is prepared");
        let wanted = finish.unwrap_or(Portion::WHOLE);
        let Some(label) = deepening.advance(wanted, effort, focus.meter.budget())? else {
            return Ok(None);
        };
        self.compiling = None;
        trace_method("diagrams");
        Ok(Some(if finish.is_some() { Found::Final(label) } else { Found::BeforeCases(label) }))
    }
}
