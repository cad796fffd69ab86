//! Labels, nogoods and probabilities, on demand.
//!
//! A label comes from [`lists`], or from [`compile`] where the lists explode; the two take
//! [`turns`]. Before that, families without a labeller are made to record what they know about the
//! goal. The compiler reasons by cases itself; after the lists, disjunctions are applied last
//! (Gunter, Ngair and Subramanian, "The Common Order-Theoretic Structure of Version Spaces and
//! ATMSs", Theorem 37). A [`probability`] always comes from the compiler.

mod compile;
mod cone;
mod cover;
mod deepening;
mod demand;
mod lists;
mod parts;
mod pending;
mod probability;
mod rivals;
mod scope;
mod sketch;
mod subjects;
mod table;
mod turns;
mod worlds;

use rustc_hash::FxHashSet;

use crate::error::Error;
use crate::explain;
use crate::focus::{Extent, Focus, Priority};
use crate::ids::Node;
use crate::network::Choice;
use crate::sets::{Disjunction, Env, ProbabilityError, Sets, close};
use crate::stats::trace_method;
use crate::tuning::Tuning;
pub(crate) use deepening::Portion;
pub use probability::{Compiled, Importance};
pub(crate) use scope::Scope;
use scope::Target;
use sketch::Conclusions;
use turns::{Found, Turns};
use worlds::Worlds;

/// A question whose answer is partly known if it stops early.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Asked {
    Label { goal: Node, exhaustive: bool },
    CutSets,
}

/// The labels of one scope, kept from one question to the next.
pub(crate) struct Labels {
    turns: Turns,
    /// The nodes about which set tests and families without a labeller have recorded all they know.
    recorded: FxHashSet<Node>,
    /// Whether cases refute what is given: without `exhaustive`, and with it.
    is_refuted: [Option<bool>; 2],
    /// The last question about worlds, once its rules have run.
    worlds: Option<Box<Worlds>>,
}

impl Labels {
    /// The labels of `scope`: those in `cache` if they will do, otherwise new ones put there.
    pub fn of<'a>(
        cache: &'a mut Option<Labels>,
        scope: &Scope,
        focus: &mut Focus,
    ) -> Result<&'a mut Labels, Error> {
        cache.take_if(|labels| labels.turns.lists.is_broken || labels.scope() != scope);
        let labels = cache.get_or_insert_with(|| Labels {
            turns: Turns::new(scope.clone(), focus),
            recorded: FxHashSet::default(),
            is_refuted: [None; 2],
            worlds: None,
        });
        labels.turns.lists.want(None, focus.network());
        focus.start(&scope.given, Priority::SmallestFirst)?;
        Ok(labels)
    }

    fn scope(&self) -> &Scope {
        &self.turns.lists.scope
    }

    /// Prepares for additions from outside, which may bring new rules to run.
    pub fn reopen(&mut self) {
        self.turns.reopen();
        (self.recorded, self.is_refuted, self.worlds) = Default::default();
    }

    /// The ATMS strategy: runs every consumer, strictly smallest environment first.
    pub fn run_smallest_first(&mut self, focus: &mut Focus) -> Result<(), Error> {
        self.turns.run_smallest_first(focus)
    }

    /// Runs every rule whose antecedents hold in a consistent environment.
    pub fn saturate(&mut self, focus: &mut Focus) -> Result<(), Error> {
        self.turns.before_cases(None, focus)?;
        self.ask_families(Node::FALSE, focus)
    }

    /// The label of `goal`, or the nogoods. `exhaustive` makes choices count as disjunctions.
    pub fn label(
        &mut self,
        goal: Node,
        exhaustive: bool,
        portion: Portion,
        focus: &mut Focus,
    ) -> Result<Sets, Error> {
        if self.turns.lists.has_family(focus, false) {
            self.ask_families_about(&[goal], exhaustive, focus)?;
        }
        let finish = (!exhaustive).then_some(portion);
        let found = self.turns.take(Some(&Target::whole(goal)), finish, focus)?;
        if !self.has_recorded(goal, focus) {
            // The rules have put a family to use.
            return self.label(goal, exhaustive, portion, focus);
        }
        match found {
            Found::BeforeCases(label) => {
                portion.cut(self.with_cases(goal, label, exhaustive, focus)?, focus.meter.budget())
            }
            Found::Final(label) => Ok(label),
        }
    }

    /// The minimal sets of assumptions in whose world `goal` and the `evidence` hold.
    pub fn cut_sets(
        &mut self,
        goal: Node,
        evidence: &[Node],
        portion: Portion,
        focus: &mut Focus,
    ) -> Result<Sets, ProbabilityError> {
        let sets = self.worlds(goal, evidence, focus)?.cut_sets(portion, focus.meter.budget())?;
        trace_method("diagrams");
        Ok(sets)
    }

    /// The functions from which the probability of `goal` follows.
    pub fn compile(
        &mut self,
        goal: Node,
        evidence: &[Node],
        focus: &mut Focus,
    ) -> Result<Compiled, ProbabilityError> {
        let compiled = self.worlds(goal, evidence, focus)?.compile(focus.meter.budget())?;
        trace_method("diagrams");
        Ok(compiled)
    }

    fn worlds(
        &mut self,
        goal: Node,
        evidence: &[Node],
        focus: &mut Focus,
    ) -> Result<&mut Worlds, ProbabilityError> {
        self.worlds.take_if(|worlds| !worlds.is_about(goal, evidence, focus.network()));
        let worlds = match self.worlds.take() {
            Some(worlds) => worlds,
            None => {
                let nodes = [&[goal], evidence].concat();
                self.ask_families_about(&nodes, true, focus)?;
                let targets = nodes.into_iter().chain([Node::FALSE]).map(Target::whole).collect();
                let listed = self.ask_labellers(targets, focus)?;
                let conclusions = listed.as_ref().or(self.turns.conclusions());
                let (network, meter) = (&focus.knowledge.network, &mut focus.meter);
                Box::new(Worlds::new((goal, evidence), self.scope(), conclusions, network, meter)?)
            }
        };
        Ok(self.worlds.insert(worlds))
    }

    /// Completes the sketch for `targets` and for each choice's being active. If that takes longer
    /// than to list their labels, it returns those instead.
    fn ask_labellers(
        &mut self,
        mut targets: Vec<Target>,
        focus: &mut Focus,
    ) -> Result<Option<Conclusions>, Error> {
        targets.extend(focus.network().choices.iter().map(|c| Target::whole(c.activation)));
        let (mut effort, mut listed) = (0, Conclusions::default());
        let mut unlisted = targets.iter().peekable();
        while let Some(target) = unlisted.peek() {
            effort = Tuning::current().labels.turn_after(effort);
            if self.turns.advance_sketch(&Vec::from_iter(&targets), effort, focus)? {
                return Ok(None);
            }
            let lists = &mut self.turns.lists;
            lists.want(Some(target), focus.network());
            while let Some(target) = unlisted.peek()
                && lists.advance(focus, effort)?
            {
                listed.insert(target.goal, lists.read().iter().collect());
                unlisted.next();
                lists.want(unlisted.peek().copied(), focus.network());
            }
        }
        Ok(Some(listed))
    }

    /// Applies the disjunctions to the `label` that `goal` has before them. Those that are not
    /// connected with it matter only if they refute every environment.
    fn with_cases(
        &mut self,
        goal: Node,
        label: Sets,
        exhaustive: bool,
        focus: &mut Focus,
    ) -> Result<Sets, Error> {
        let network = focus.network();
        if !network.choices.iter().any(|choice| is_disjunction(choice, exhaustive)) {
            return Ok(label);
        }
        let parts = self.turns.parts(focus);
        let all = if exhaustive { network.choices.len() } else { parts.disjunctions };
        let (ids, among) =
            (parts.bearing_on(goal, exhaustive, network), parts.assumptions_with(goal));
        if ids.len() < all && self.is_refuted(exhaustive, focus)? {
            return Ok(Sets::default());
        } else if ids.is_empty() {
            return Ok(label);
        }
        let mut disjunctions = Vec::new();
        for &id in &ids {
            let (choice, given) = (focus.network().choice(id), &self.scope().given);
            let cases = choice.members.iter().map(|&a| Env::from([a]).difference(given)).collect();
            let guard = self.turns.before_cases(Some(&Target::whole(choice.activation)), focus)?;
            disjunctions.push(Disjunction { guard, cases });
        }
        let (nogoods, label) = match goal {
            Node::FALSE => (label, None),
            _ => {
                let nogoods = Target::among(Node::FALSE, &among);
                (self.turns.before_cases(Some(&nogoods), focus)?, Some(label))
            }
        };
        trace_method("closure");
        let closed = close(&nogoods, label.as_ref(), &disjunctions, &mut focus.meter)?;
        let network = focus.network();
        let members = ids.iter().flat_map(|&id| network.choice(id).members.iter().copied());
        let cases = members.filter(|&member| network.case(member).is_some()).collect();
        closed.avoiding(&cases, focus.meter.budget())
    }

    fn is_refuted(&mut self, exhaustive: bool, focus: &mut Focus) -> Result<bool, Error> {
        let is_refuted = match self.is_refuted[usize::from(exhaustive)] {
            Some(known) => known,
            None => explain::is_refuted(&self.scope().given, exhaustive, focus)?,
        };
        Ok(*self.is_refuted[usize::from(exhaustive)].insert(is_refuted))
    }

    /// The part of an answer that was proved when its question stopped.
    pub fn proved(&self, asked: Asked, focus: &Focus) -> Sets {
        let Asked::Label { goal, exhaustive } = asked else {
            return self.worlds.as_ref().map(|w| w.joint.proved.sets.clone()).unwrap_or_default();
        };
        let has_choices = exhaustive && !focus.network().choices.is_empty();
        match self.has_recorded(goal, focus) && !has_choices {
            true => self.turns.proved(goal, focus.network()),
            false => Sets::default(),
        }
    }

    /// Whether set tests and families without a labeller know no more about `node` than is recorded.
    fn has_recorded(&self, node: Node, focus: &Focus) -> bool {
        self.recorded.contains(&node) || !self.turns.lists.has_family(focus, false)
    }

    /// Runs every rule, and [asks the families](Self::ask_families) about the contradiction, about
    /// each disjunction's being in force, and about `nodes`.
    fn ask_families_about(
        &mut self,
        nodes: &[Node],
        exhaustive: bool,
        focus: &mut Focus,
    ) -> Result<(), Error> {
        self.saturate(focus)?;
        let choices = focus.network().choices.iter().filter(|c| is_disjunction(c, exhaustive));
        let all = Vec::from_iter(choices.map(|c| c.activation).chain(nodes.iter().copied()));
        all.into_iter().try_for_each(|node| self.ask_families(node, focus))
    }

    /// Has set tests and families without a labeller record what they know about `goal`. They are
    /// shown every maximal environment of their own parts in which neither it nor a contradiction is
    /// known to hold, until they find no more.
    fn ask_families(&mut self, goal: Node, focus: &mut Focus) -> Result<(), Error> {
        let (budget, scope) = (focus.meter.budget().clone(), self.scope().clone());
        let mut checked = FxHashSet::default();
        while !self.has_recorded(goal, focus) {
            self.turns.before_cases(None, focus)?;
            let (parts, network) = (self.turns.parts(focus), focus.network());
            if goal != Node::FALSE && !parts.is_opaque(goal) {
                self.recorded.insert(goal);
                break;
            }
            let is_shown = |&assumption: &_| parts.is_opaque(network.atom(assumption));
            let everything: Env = scope.assumptions(network).filter(is_shown).collect();
            let (before, mut conclusions) = (network.mark(), 0);
            let mut label_of =
                |node| self.turns.before_cases(Some(&Target::among(node, &everything)), focus);
            let known = match (label_of(Node::FALSE)?, goal) {
                (nogoods, Node::FALSE) => nogoods,
                (nogoods, _) => label_of(goal)?.union(&nogoods, &budget)?,
            };
            // What the families record may bring rules to run, even if this is stopped.
            let rules_had_run = std::mem::take(&mut self.turns.rules_have_run);
            for left_out in known.hitting_sets(&budget)?.iter() {
                let env = everything.difference(&left_out);
                if checked.contains(&env) {
                    continue;
                }
                focus.start(&scope.given, Priority::SmallestFirst)?;
                env.iter().try_for_each(|assumption| focus.push(assumption))?;
                focus.run(Priority::SmallestFirst, Extent::Everything)?;
                if focus.is_dead() || focus.trail().holds(goal) {
                    conclusions += 1;
                } else {
                    checked.insert(env);
                }
                if conclusions == Tuning::current().labels.conclusions_per_round {
                    break;
                }
            }
            if conclusions == 0 && before == focus.network().mark() {
                trace_method("families");
                self.turns.rules_have_run = rules_had_run;
                self.recorded.insert(goal);
            }
        }
        Ok(())
    }
}

/// Whether labels reason by cases over the members of `choice`.
fn is_disjunction(choice: &Choice, exhaustive: bool) -> bool {
    exhaustive || choice.cases.is_some()
}
