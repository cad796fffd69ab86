//! Labels, nogoods and probabilities, on demand.
//!
//! A label comes from [`lists`], or from [`compile`] where the lists explode; the two take turns
//! with growing effort. The compiler reasons by cases itself. After the lists, families without a
//! labeller are asked about the environments that the label leaves out, and disjunctions are
//! applied last (Gunter, Ngair and Subramanian, "The Common Order-Theoretic Structure of Version
//! Spaces and ATMSs", Theorem 37). A [`probability`] always comes from the compiler.

mod compile;
mod cone;
mod cover;
mod deepening;
mod demand;
mod lists;
mod pending;
mod probability;
mod scope;
mod table;
mod worlds;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Error;
use crate::focus::{Extent, Focus, Priority};
use crate::ids::Node;
use crate::network::{Choice, Mark, Network};
use crate::sets::{Disjunction, Env, ProbabilityError, Sets, close};
use crate::stats::trace_method;
use crate::tuning::Tuning;
use cone::{Reading, compiler_of_label};
pub(crate) use deepening::Portion;
use deepening::{Deepening, Proved};
use lists::Lists;
pub use probability::{Compiled, Importance};
pub(crate) use scope::Scope;
use worlds::Worlds;

/// A question whose answer is partly known if it stops early.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Asked {
    Label { goal: Node, exhaustive: bool },
    CutSets,
}

/// The result of the turns of lists and compiler.
enum Found {
    /// The label by the recorded justifications and the labellers.
    BeforeCases(Sets),
    /// All that was asked for.
    Final(Sets),
}

/// The labels of one scope, kept from one question to the next.
pub(crate) struct Labels {
    lists: Lists,
    /// Whether every rule in the scope has run, as far as recorded justifications tell.
    rules_have_run: bool,
    /// The nogoods without reasoning by cases, once the families that have no labeller have
    /// completed them.
    family_nogoods: Option<Sets>,
    /// The steps with which the lists have answered questions, and those spent since the last.
    useful_steps: u64,
    fruitless_steps: u64,
    /// An unfinished compilation of a label: its goal, its reading, and the network as it was.
    compiling: Option<((Node, Reading, Mark), Deepening)>,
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
        cache.take_if(|labels| labels.lists.is_broken || labels.lists.scope != *scope);
        let labels = cache.get_or_insert_with(|| Labels {
            lists: Lists::new(scope.clone(), &focus.families),
            rules_have_run: false,
            family_nogoods: None,
            useful_steps: 0,
            fruitless_steps: 0,
            compiling: None,
            worlds: None,
        });
        labels.lists.want(Node::FALSE);
        focus.start(&scope.given, Priority::SmallestFirst)?;
        Ok(labels)
    }

    /// Prepares for additions from outside, which may bring new rules to run.
    pub fn reopen(&mut self) {
        (self.rules_have_run, self.family_nogoods) = (false, None);
        (self.compiling, self.worlds) = (None, None);
    }

    /// The ATMS strategy: runs every consumer, strictly smallest environment first.
    pub fn run_smallest_first(&mut self, focus: &mut Focus) -> Result<(), Error> {
        self.lists.advance(focus, u64::MAX).map(drop)
    }

    /// Runs every rule whose antecedents hold in a consistent environment.
    pub fn saturate(&mut self, focus: &mut Focus) -> Result<(), Error> {
        self.label_from_justifications(None, focus)?;
        if self.family_nogoods.is_none() && self.lists.has_family(focus, false) {
            self.family_nogoods = Some(self.complete_by_families(Node::FALSE, focus)?);
        }
        Ok(())
    }

    /// The label of `goal`, or the nogoods. `exhaustive` makes choices count as disjunctions.
    pub fn label(
        &mut self,
        goal: Node,
        exhaustive: bool,
        portion: Portion,
        focus: &mut Focus,
    ) -> Result<Sets, Error> {
        let label = match self.take_turns(Some(goal), (!exhaustive).then_some(portion), focus)? {
            Found::BeforeCases(label) => self.with_families(goal, label, focus)?,
            Found::Final(label) => return Ok(label),
        };
        portion.cut(self.with_cases(goal, label, exhaustive, focus)?, focus.meter.budget())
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
                self.saturate(focus)?;
                let labels = self.labels_by_families([&[goal], evidence].concat(), focus)?;
                let (scope, network) = (&self.lists.scope, &focus.knowledge.network);
                Box::new(Worlds::new((goal, evidence), scope, &labels, network, &mut focus.meter)?)
            }
        };
        Ok(self.worlds.insert(worlds))
    }

    /// If a family is in use, it knows more than the justifications say, so a circuit must be made
    /// from labels: those of `nodes`, of the contradiction, and of each choice's being active.
    fn labels_by_families(
        &mut self,
        mut nodes: Vec<Node>,
        focus: &mut Focus,
    ) -> Result<FxHashMap<Node, Sets>, Error> {
        if !self.lists.has_family(focus, true) && !self.lists.has_family(focus, false) {
            return Ok(FxHashMap::default());
        }
        nodes.push(Node::FALSE);
        nodes.extend(focus.network().choices.iter().map(|choice| choice.activation));
        nodes.into_iter().map(|node| Ok((node, self.label_before_cases(node, focus)?))).collect()
    }

    /// Applies the disjunctions to the `label` that `goal` has before them.
    fn with_cases(
        &mut self,
        goal: Node,
        label: Sets,
        exhaustive: bool,
        focus: &mut Focus,
    ) -> Result<Sets, Error> {
        let mut disjunctions = Vec::new();
        for id in 0..focus.network().choices.len() {
            let choice = &focus.network().choices[id];
            if is_disjunction(choice, exhaustive) {
                let given = &self.lists.scope.given;
                let cases = choice.members.iter().map(|&a| Env::from([a]).difference(given));
                let cases = cases.collect();
                let guard = self.label_before_cases(choice.activation, focus)?;
                disjunctions.push(Disjunction { guard, cases });
            }
        }
        if disjunctions.is_empty() {
            return Ok(label);
        }
        let (nogoods, label) = match goal {
            Node::FALSE => (label, None),
            _ => (self.label_before_cases(Node::FALSE, focus)?, Some(label)),
        };
        trace_method("closure");
        let closed = close(&nogoods, label.as_ref(), &disjunctions, &mut focus.meter)?;
        let network = focus.network();
        let cases = network.all_assumptions().filter(|&a| network.case(a).is_some()).collect();
        closed.avoiding(&cases, focus.meter.budget())
    }

    /// The part of an answer that was proved when its question stopped.
    pub fn proved(&self, asked: Asked, focus: &Focus) -> Sets {
        let Asked::Label { goal, exhaustive } = asked else {
            return self.worlds.as_ref().map(|w| w.joint.proved.sets.clone()).unwrap_or_default();
        };
        let question = (goal, Reading::Environments, focus.network().mark());
        let compiling = self.compiling.as_ref().filter(|(asked, _)| *asked == question);
        let compiled = compiling.filter(|_| !exhaustive).map(|(_, deepening)| &deepening.proved);
        let listed = self.proved_by_lists(goal, exhaustive, focus);
        compiled.filter(|compiled| compiled.below > listed.below).unwrap_or(&listed).sets.clone()
    }

    fn proved_by_lists(&self, goal: Node, exhaustive: bool, focus: &Focus) -> Proved {
        let by_cases = |choice: &Choice| is_disjunction(choice, exhaustive);
        let is_final =
            !self.lists.has_family(focus, false) && !focus.network().choices.iter().any(by_cases);
        match self.lists.settled_below(goal) {
            Some(below) if is_final && !self.lists.is_stale(focus.network()) => {
                Proved { sets: self.lists.read(goal), below }
            }
            _ => Proved::default(),
        }
    }

    /// The label by justifications and families, without reasoning by cases.
    fn label_before_cases(&mut self, goal: Node, focus: &mut Focus) -> Result<Sets, Error> {
        let label = self.label_from_justifications(Some(goal), focus)?;
        self.with_families(goal, label, focus)
    }

    /// Adds to the `label` of `goal` what the families without a labeller know.
    fn with_families(&mut self, goal: Node, label: Sets, focus: &mut Focus) -> Result<Sets, Error> {
        if !self.lists.has_family(focus, false) {
            return Ok(label);
        }
        self.saturate(focus)?;
        match &self.family_nogoods {
            Some(nogoods) if goal == Node::FALSE => Ok(nogoods.clone()),
            _ => self.complete_by_families(goal, focus),
        }
    }

    /// Shows the families every maximal environment in which neither `goal` nor a contradiction
    /// is known to hold, until they find no more.
    fn complete_by_families(&mut self, goal: Node, focus: &mut Focus) -> Result<Sets, Error> {
        let (budget, scope) = (focus.meter.budget().clone(), self.lists.scope.clone());
        let mut checked = FxHashSet::default();
        loop {
            let nogoods = self.label_from_justifications(Some(Node::FALSE), focus)?;
            let label = self.label_from_justifications(Some(goal), focus)?;
            let made = |network: &Network| (network.assumptions.len(), network.choices.len());
            let before = made(focus.network());
            let everything: Env = scope.assumptions(focus.network()).collect();
            let mut conclusions = 0;
            for left_out in label.union(&nogoods, &budget)?.hitting_sets(&budget)?.iter() {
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
            if conclusions == 0 && before == made(focus.network()) {
                trace_method("families");
                return Ok(label);
            }
            self.rules_have_run = false;
        }
    }

    /// Runs the pending rules, and returns the label of `goal` by what is then recorded.
    fn label_from_justifications(
        &mut self,
        goal: Option<Node>,
        focus: &mut Focus,
    ) -> Result<Sets, Error> {
        let (Found::BeforeCases(label) | Found::Final(label)) =
            self.take_turns(goal, None, focus)?;
        Ok(label)
    }

    /// Lets lists and compiler take turns until the pending rules have run and one of them has the
    /// label of `goal`. Only with a `portion` may the result be [`Found::Final`].
    fn take_turns(
        &mut self,
        goal: Option<Node>,
        portion: Option<Portion>,
        focus: &mut Focus,
    ) -> Result<Found, Error> {
        let has_labeller = self.lists.has_family(focus, true);
        self.rules_have_run |= focus.knowledge.rules.is_empty() && !has_labeller;
        match goal {
            Some(goal) => self.lists.want(goal),
            None if self.rules_have_run => return Ok(Found::BeforeCases(Sets::default())),
            None => {}
        }
        if cfg!(suppose_lists_only) {
            self.lists.advance(focus, u64::MAX)?;
        }
        let tuning = &Tuning::current().labels;
        let bounded = goal.zip(portion.filter(|&portion| portion != Portion::WHOLE));
        let patience = bounded.map_or(1, |_| tuning.bounded_patience) * tuning.effort_with_rules;
        let mut effort = 0;
        loop {
            let share = self.share_of_lists(effort, focus);
            effort = tuning.turn_after(effort);
            if let Some(label) = self.try_lists(goal, share, focus)? {
                return Ok(Found::BeforeCases(label));
            }
            if (self.rules_have_run || self.fruitless_steps >= patience)
                && let Some(found) = self.try_diagrams(goal, portion, effort, focus)?
            {
                self.free_lists_that_lost(focus);
                return Ok(found);
            }
            if let Some((goal, portion)) = bounded {
                let proved = self.proved_by_lists(goal, false, focus);
                if let Some(label) = portion.answer(&proved, focus.meter.budget())? {
                    trace_method("lists");
                    return Ok(Found::Final(label));
                }
            }
        }
    }

    /// The steps of the lists' next turn, after the compiler's turn of `effort` steps, or none.
    fn share_of_lists(&self, effort: u64, focus: &Focus) -> u64 {
        let tuning = &Tuning::current().labels;
        let earned = self.useful_steps.saturating_mul(tuning.steps_per_useful_step);
        let turn = tuning.turn_after(effort);
        earned.saturating_add(if effort == 0 {
            let size = focus.network().justification_count() as u64;
            let least = if self.rules_have_run { 0 } else { tuning.effort_with_rules };
            least.max(turn / tuning.list_divisor) + tuning.effort_per_justification * size
        } else if self.rules_have_run {
            turn / (1 + self.lists.backlog() as u64 / tuning.backlog_per_divisor)
        } else {
            turn
        })
    }

    /// One turn of the lists. `None` if `effort` does not suffice.
    fn try_lists(
        &mut self,
        goal: Option<Node>,
        effort: u64,
        focus: &mut Focus,
    ) -> Result<Option<Sets>, Error> {
        let is_complete = self.lists.advance(focus, effort)?;
        if !is_complete {
            self.fruitless_steps = self.fruitless_steps.saturating_add(effort);
            return Ok(None);
        }
        let spent = effort.saturating_sub(self.lists.effort_left());
        self.useful_steps += std::mem::take(&mut self.fruitless_steps) + spent;
        self.rules_have_run = true;
        if goal.is_some() {
            self.compiling.take_if(|((compiled, ..), _)| Some(*compiled) == goal);
        }
        trace_method("lists");
        Ok(Some(goal.map(|goal| self.lists.read(goal)).unwrap_or_default()))
    }

    /// One turn of the compiler. `None` if `effort` does not suffice, or if a labeller is in use:
    /// the compiler knows only justifications, and a labeller records none.
    fn try_diagrams(
        &mut self,
        goal: Option<Node>,
        portion: Option<Portion>,
        effort: u64,
        focus: &mut Focus,
    ) -> Result<Option<Found>, Error> {
        let scope = &self.lists.scope;
        self.rules_have_run = !self.lists.has_family(focus, true)
            && (self.rules_have_run || cover::run_all_rules(scope, effort, focus)?);
        // The rules may have put a labeller to use.
        if !self.rules_have_run || self.lists.has_family(focus, true) {
            return Ok(None);
        }
        let Some(goal) = goal else { return Ok(Some(Found::BeforeCases(Sets::default()))) };
        let portion = portion.filter(|_| !self.lists.has_family(focus, false));
        let reading = portion.map_or(Reading::BeforeCases, |_| Reading::Environments);
        let question = (goal, reading, focus.network().mark());
        self.compiling.take_if(|(asked, _)| *asked != question);
        let (_, deepening) = match &mut self.compiling {
            Some(compiling) => compiling,
            empty => {
                let compiler = compiler_of_label(&[goal], scope, reading, focus)?;
                empty.insert((question, Deepening::new(compiler)))
            }
        };
        let wanted = portion.unwrap_or(Portion::WHOLE);
        let Some(label) = deepening.advance(wanted, effort, focus.meter.budget())? else {
            return Ok(None);
        };
        self.compiling = None;
        trace_method("diagrams");
        Ok(Some(if portion.is_some() { Found::Final(label) } else { Found::BeforeCases(label) }))
    }

    /// Gives back the memory of lists that have wasted more work than they hold of use.
    fn free_lists_that_lost(&mut self, focus: &Focus) {
        if self.fruitless_steps > self.useful_steps {
            self.lists = Lists::new(self.lists.scope.clone(), &focus.families);
            (self.useful_steps, self.fruitless_steps) = (0, 0);
        }
    }
}

/// Whether labels reason by cases over the members of `choice`.
fn is_disjunction(choice: &Choice, exhaustive: bool) -> bool {
    exhaustive || choice.cases.is_some()
}
