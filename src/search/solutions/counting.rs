//! Counts solutions as the product of those of the independent parts.
//!
//! A rule that has yet to run might tie any parts together. So such rules are run first, each in a
//! terminal that has its antecedents, as a listing of all solutions would come to do. A detector can
//! tie only its own antecedents, and is left to the search of its part.

use super::parts::{Part, Ties};
use super::{Enumeration, Step};
use crate::agenda::Consumer;
use crate::error::Error;
use crate::focus::{Focus, Priority};
use crate::search::oracle::Oracle;
use crate::search::pending::{Outlook, is_free_detector, may_run_ahead};
use crate::sets::{Count, Env};
use crate::stats::trace_method;
use crate::tuning::Tuning;

/// Looks for parts now and then during a count, and counts them once it has found several.
pub(crate) struct PartCounter {
    /// Not the solver's oracle, so that the search of the whole can go on afterwards.
    oracle: Oracle,
    /// The solver's count of choices at the start, and at the next look.
    first_choices: u64,
    due_at: u64,
    product: Option<Product>,
}

/// A count in progress.
struct Product {
    /// The parts that are not finished, last first.
    waiting: Vec<Part>,
    /// The search of the last of them, and the solutions that it has found.
    current: Option<(Enumeration, u64)>,
    finished: Count,
}

/// What is known of the ties in a problem.
struct Survey {
    ties: Ties,
    /// The consumers that may yet run in a solution.
    pending: Vec<Consumer>,
}

impl PartCounter {
    pub fn new(focus: &Focus) -> Self {
        let first_choices = focus.knowledge.stats.choices;
        let due_at = first_choices + Tuning::current().solutions.choices_before_parts;
        PartCounter { oracle: Oracle::new(), first_choices, due_at, product: None }
    }

    /// The solver's count of choices at which [`count`](Self::count) is next worth a try.
    pub fn due_at(&self) -> u64 {
        self.due_at
    }

    pub fn is_due(&self, focus: &Focus) -> bool {
        focus.knowledge.stats.choices >= self.due_at
    }

    /// Drops a count in progress, since another search is about to move the focus.
    pub fn displace(&mut self) {
        self.product = None;
    }

    /// The number of solutions of `whole`, which has some, if it has several parts. It moves the
    /// focus. After an error it can be called again.
    pub fn count(
        &mut self,
        whole: &Enumeration,
        focus: &mut Focus,
    ) -> Result<Option<Count>, Error> {
        if self.product.is_none() {
            let choices = focus.knowledge.stats.choices - self.first_choices;
            let Some(mut waiting) = self.split(whole, choices, focus)? else {
                self.due_at = focus.knowledge.stats.choices + 1 + 3 * choices;
                return Ok(None);
            };
            trace_method("parts");
            // The whole has a solution, so a part with only disjunctions has exactly one.
            let is_choice = |&id: &_| focus.network().choice(id).cases.is_none();
            waiting.retain(|part| part.choices.iter().any(is_choice));
            waiting.reverse();
            self.product = Some(Product { waiting, current: None, finished: 1.into() });
        }
        let Some(Product { waiting, current, finished }) = &mut self.product else {
            return Ok(None);
        };
        let (given, cdcl) = (&whole.given, &mut self.oracle.cdcl);
        while let Some(part) = waiting.last() {
            let (search, found) = match current {
                Some(current) => current,
                None => {
                    focus.pop_to(given.len());
                    focus.propagate()?;
                    let (priority, is_dynamic) = (whole.priority, whole.is_dynamic);
                    let search = Enumeration::of_part(
                        part.clone(),
                        given.clone(),
                        priority,
                        is_dynamic,
                        focus,
                    )?;
                    current.insert((search, 0))
                }
            };
            while search.next(cdcl, Some(found), u64::MAX, focus)? == Step::Solution {
                *found += 1;
            }
            *finished = std::mem::take(finished) * &Count::from(*found);
            *current = None;
            waiting.pop();
        }
        Ok(Some(finished.clone()))
    }

    /// The parts, if there are several and it can tell. The search has made so many `choices`.
    fn split(
        &mut self,
        whole: &Enumeration,
        choices: u64,
        focus: &mut Focus,
    ) -> Result<Option<Vec<Part>>, Error> {
        // DDB prescribes the order in which the rules run.
        let has_order = whole.priority == Priority::OldestRuleFirst && focus.has_consumers();
        if has_order || !may_run_ahead(focus) || focus.network().choices.len() < 2 {
            return Ok(None);
        }
        self.oracle.begin(&whole.given, &Env::new(), focus)?;
        let size = focus.network().node_count() as u64;
        let mut effort = Tuning::current().solutions.effort_for_parts * (size + choices);
        loop {
            let Some(Survey { mut ties, pending }) = self.survey(focus)? else { return Ok(None) };
            let knowledge = &focus.knowledge;
            let may_tie = |consumer: &&Consumer| {
                !is_free_detector(consumer, knowledge)
                    || !ties.are_tied(knowledge.antecedents(consumer), focus)
            };
            let urgent = Vec::from_iter(pending.iter().filter(may_tie).cloned());
            if self.oracle.run_ahead(urgent, &mut effort, focus)? {
                continue;
            }
            self.oracle.rewind(focus)?;
            if !pending.iter().all(|consumer| is_free_detector(consumer, &focus.knowledge)) {
                return Ok(None);
            }
            pending.iter().for_each(|c| _ = ties.tie(focus.knowledge.antecedents(c), focus));
            return Ok(Some(ties.parts(focus)).filter(|parts| parts.len() > 1));
        }
    }

    /// Moves the focus to what is given. `None` if the ties are not known, or leave only one part.
    fn survey(&mut self, focus: &mut Focus) -> Result<Option<Survey>, Error> {
        let Some(Outlook { reach, related }) = self.oracle.outlook(focus)? else { return Ok(None) };
        let mut ties = Ties::new(Some(&reach), focus);
        related.iter().for_each(|nodes| _ = ties.tie(nodes.iter().copied(), focus));
        if ties.parts(focus).len() < 2 {
            return Ok(None);
        }
        Ok(self.oracle.live_consumers(&reach, focus)?.map(|pending| Survey { ties, pending }))
    }
}
