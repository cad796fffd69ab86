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
mod store;

use rustc_hash::FxHashSet;

use crate::error::Error;
use crate::focus::{Focus, Priority};
use crate::network::{Choice, Node};
use crate::sets::{Disjunction, Env, Sets, close};
use crate::stress::STRESS;
use lists::Lists;
pub(crate) use scope::Scope;

/// The labels of one scope, kept from one question to the next.
pub(crate) struct Labels {
    lists: Lists,
    /// Whether every rule in the scope has run, as far as recorded justifications tell.
    rules_have_run: bool,
    /// The complete nogoods, before disjunctions, once families have been asked about them.
    probed_nogoods: Option<Sets>,
}

impl Labels {
    /// The steps that the lists get before diagrams are first tried, besides a few for each
    /// justification.
    const FIRST_EFFORT: u64 = 1 << 22;
    /// Past this effort the lists are filling the memory, and diagrams get an equal share.
    const EXPLOSION: u64 = 1 << 29;
    /// How many environments may teach us something before the list of them is drawn up again.
    const LESSONS_PER_ROUND: usize = 16;

    /// The labels of `scope`: those in `cache` if they will do, otherwise new ones put there.
    pub fn of<'a>(
        cache: &'a mut Option<Labels>,
        scope: &Scope,
        focus: &mut Focus,
    ) -> Result<&'a mut Labels, Error> {
        cache.take_if(|labels| labels.lists.is_broken || labels.lists.scope != *scope);
        let labels = cache.get_or_insert_with(|| Labels {
            lists: Lists::new(scope.clone(), focus),
            rules_have_run: false,
            probed_nogoods: None,
        });
        labels.lists.want(Node::FALSE);
        focus.start(&scope.given, Priority::SmallestFirst)?;
        Ok(labels)
    }

    /// Prepares for additions from outside. Returns false if the labels must be dropped instead,
    /// because an assumption that joins a choice could enter or leave their scope.
    pub fn reopen(&mut self) -> bool {
        (self.rules_have_run, self.probed_nogoods) = (false, None);
        self.lists.scope.focus.is_none() && !self.lists.scope.choices_only
    }

    /// The ATMS strategy: runs every consumer, strictly smallest environment first.
    pub fn run_smallest_first(&mut self, focus: &mut Focus) -> Result<(), Error> {
        self.lists.advance(focus, u64::MAX).map(drop)
    }

    /// Runs every rule whose antecedents hold in a consistent environment.
    pub fn saturate(&mut self, focus: &mut Focus) -> Result<(), Error> {
        self.recorded(None, focus)?;
        if self.probed_nogoods.is_none() && self.lists.has_family(focus, false) {
            self.probed_nogoods = Some(self.probed(Node::FALSE, focus)?);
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
        let label = self.horn(goal, focus)?;
        let mut disjunctions = Vec::new();
        for id in 0..focus.network().choices.len() {
            let choice = &focus.network().choices[id];
            if is_disjunction(choice, exhaustive) {
                let given = &self.lists.scope.given;
                let cases = choice.members.iter().map(|&a| Env::from([a]).difference(given));
                let cases = cases.collect();
                let guard = self.horn(choice.activation, focus)?;
                disjunctions.push(Disjunction { guard, cases });
            }
        }
        if disjunctions.is_empty() {
            return Ok(label);
        }
        let (nogoods, label) = match goal {
            Node::FALSE => (label, None),
            _ => (self.horn(Node::FALSE, focus)?, Some(label)),
        };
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
        if is_final { self.lists.read(goal) } else { Sets::default() }
    }

    /// The label before disjunctions.
    fn horn(&mut self, goal: Node, focus: &mut Focus) -> Result<Sets, Error> {
        let label = self.recorded(Some(goal), focus)?;
        if !self.lists.has_family(focus, false) {
            return Ok(label);
        }
        self.saturate(focus)?;
        match &self.probed_nogoods {
            Some(nogoods) if goal == Node::FALSE => Ok(nogoods.clone()),
            _ => self.probed(goal, focus),
        }
    }

    /// Shows the families every maximal environment in which neither `goal` nor a contradiction
    /// is known to hold, until they find no more.
    fn probed(&mut self, goal: Node, focus: &mut Focus) -> Result<Sets, Error> {
        let (budget, scope) = (focus.meter.budget().clone(), self.lists.scope.clone());
        let mut cleared = FxHashSet::default();
        loop {
            let nogoods = self.recorded(Some(Node::FALSE), focus)?;
            let label = self.recorded(Some(goal), focus)?;
            let made = focus.network().assumptions.len();
            let everything: Env = scope.assumptions(focus.network()).collect();
            let mut lessons = 0;
            for left_out in label.union(&nogoods, &budget)?.hitting_sets(&budget)?.iter() {
                let env = everything.difference(&left_out);
                if cleared.contains(&env) {
                    continue;
                }
                focus.start(&scope.given, Priority::SmallestFirst)?;
                env.iter().try_for_each(|assumption| focus.push(assumption))?;
                focus.run(Priority::SmallestFirst)?;
                if focus.is_dead() || focus.trail().holds(goal) {
                    lessons += 1;
                } else {
                    cleared.insert(env);
                }
                if lessons == Self::LESSONS_PER_ROUND {
                    break;
                }
            }
            if lessons == 0 && made == focus.network().assumptions.len() {
                return Ok(label);
            }
            self.rules_have_run = false;
        }
    }

    /// Runs the pending rules, and returns the label of `goal` by what is then recorded.
    fn recorded(&mut self, goal: Option<Node>, focus: &mut Focus) -> Result<Sets, Error> {
        match goal {
            Some(goal) => self.lists.want(goal),
            None if self.rules_have_run => return Ok(Sets::default()),
            None => {}
        }
        if cfg!(suppose_lists_only) {
            self.lists.advance(focus, u64::MAX)?;
        }
        let size = u64::from(focus.network().justification_count());
        let mut effort = Self::FIRST_EFFORT + 64 * size;
        // Enough for the compiler to see whether a network of modest size is narrow.
        let first_look = (512 * size).min(Self::FIRST_EFFORT);
        loop {
            let for_diagrams =
                if effort > Self::EXPLOSION { effort } else { first_look.max(effort / 32) };
            if self.lists.advance(focus, if STRESS { effort >> 17 } else { effort })? {
                self.rules_have_run = true;
                return Ok(goal.map(|goal| self.lists.read(goal)).unwrap_or_default());
            }
            // Diagrams know only justifications, and a labeller records none.
            let scope = &self.lists.scope;
            self.rules_have_run = !self.lists.has_family(focus, true)
                && (self.rules_have_run || cover::run_all_rules(scope, for_diagrams, focus)?);
            if self.rules_have_run && !self.lists.has_family(focus, true) {
                let Some(goal) = goal else { return Ok(Sets::default()) };
                if let Some(label) = cone::compile(&[goal], scope, for_diagrams, focus)? {
                    return Ok(label);
                }
            }
            effort = effort.saturating_mul(2);
        }
    }
}

/// Whether labels reason by cases over the members of `choice`.
fn is_disjunction(choice: &Choice, exhaustive: bool) -> bool {
    exhaustive || choice.cases.is_some()
}
