//! Labels and nogoods, on demand.
//!
//! The label by the recorded justifications comes from [`lists`], or from [`compile`] where the
//! lists explode; the two take turns with growing effort. Families without a labeller are then
//! asked about the environments that the label leaves out. Disjunctions are applied last
//! (Gunter, Ngair and Subramanian, "The Common Order-Theoretic Structure of Version Spaces and
//! ATMSs", Theorem 37).

mod compile;
mod cone;
mod cover;
mod demand;
mod lists;
mod pending;
mod scope;
mod table;

use rustc_hash::FxHashSet;

use crate::error::Error;
use crate::focus::{Extent, Focus, Priority};
use crate::ids::Node;
use crate::network::{Choice, Network};
use crate::sets::{Disjunction, Env, Sets, close};
use crate::stats::trace_method;
use crate::tuning::Tuning;
use lists::Lists;
pub(crate) use scope::Scope;

/// The labels of one scope, kept from one question to the next.
pub(crate) struct Labels {
    lists: Lists,
    /// Whether every rule in the scope has run, as far as recorded justifications tell.
    rules_have_run: bool,
    /// The nogoods without reasoning by cases, once the families that have no labeller have
    /// completed them.
    family_nogoods: Option<Sets>,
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
        });
        labels.lists.want(Node::FALSE);
        focus.start(&scope.given, Priority::SmallestFirst)?;
        Ok(labels)
    }

    /// Prepares for additions from outside, which may bring new rules to run.
    pub fn reopen(&mut self) {
        (self.rules_have_run, self.family_nogoods) = (false, None);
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
        focus: &mut Focus,
    ) -> Result<Sets, Error> {
        let label = self.label_before_cases(goal, focus)?;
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

    /// The part of a label that was proved when `label` stopped.
    pub fn proved(&self, goal: Node, exhaustive: bool, focus: &Focus) -> Sets {
        let by_cases = |choice: &Choice| is_disjunction(choice, exhaustive);
        let is_final =
            !self.lists.has_family(focus, false) && !focus.network().choices.iter().any(by_cases);
        if is_final && !self.lists.is_stale(focus.network()) {
            self.lists.read(goal)
        } else {
            Sets::default()
        }
    }

    /// The label by justifications and families, without reasoning by cases.
    fn label_before_cases(&mut self, goal: Node, focus: &mut Focus) -> Result<Sets, Error> {
        let label = self.label_from_justifications(Some(goal), focus)?;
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
        match goal {
            Some(goal) => self.lists.want(goal),
            None if self.rules_have_run => return Ok(Sets::default()),
            None => {}
        }
        if cfg!(suppose_lists_only) {
            self.lists.advance(focus, u64::MAX)?;
        }
        let tuning = &Tuning::current().labels;
        let size = focus.network().justification_count() as u64;
        let first_look = (tuning.first_look_per_justification * size).min(tuning.first_effort);
        let mut effort = tuning.first_effort + tuning.effort_per_justification * size;
        loop {
            if let Some(label) = self.try_lists(goal, effort / tuning.list_divisor, focus)? {
                return Ok(label);
            }
            let share = match effort > tuning.explosion {
                true => effort,
                false => first_look.max(effort / tuning.diagram_divisor),
            };
            if let Some(label) = self.try_diagrams(goal, share, focus)? {
                return Ok(label);
            }
            effort = effort.saturating_mul(2);
        }
    }

    /// One turn of the lists. `None` if `effort` does not suffice.
    fn try_lists(
        &mut self,
        goal: Option<Node>,
        effort: u64,
        focus: &mut Focus,
    ) -> Result<Option<Sets>, Error> {
        if !self.lists.advance(focus, effort)? {
            return Ok(None);
        }
        self.rules_have_run = true;
        trace_method("lists");
        Ok(Some(goal.map(|goal| self.lists.read(goal)).unwrap_or_default()))
    }

    /// One turn of the diagrams. `None` if `effort` does not suffice, or if a labeller is in use:
    /// diagrams know only justifications, and a labeller records none.
    fn try_diagrams(
        &mut self,
        goal: Option<Node>,
        effort: u64,
        focus: &mut Focus,
    ) -> Result<Option<Sets>, Error> {
        let scope = &self.lists.scope;
        self.rules_have_run = !self.lists.has_family(focus, true)
            && (self.rules_have_run || cover::run_all_rules(scope, effort, focus)?);
        // The rules may have put a labeller to use.
        if !self.rules_have_run || self.lists.has_family(focus, true) {
            return Ok(None);
        }
        let Some(goal) = goal else { return Ok(Some(Sets::default())) };
        let label =
            cone::compile(&[goal], scope, effort, &focus.knowledge.network, &mut focus.meter)?;
        Ok(label.inspect(|_| trace_method("diagrams")))
    }
}

/// Whether labels reason by cases over the members of `choice`.
fn is_disjunction(choice: &Choice, exhaustive: bool) -> bool {
    exhaustive || choice.cases.is_some()
}
