//! The intervals of a program's integer variables, including what follows by cases.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use suppose::intervals::{Constraint, Relation};
use suppose::terms::Term;
use suppose::{Budget, Context, Env, Error, Node, Order};

use crate::rules::program::{Program, ProgramError};
use crate::rules::reader::Bounds;
use crate::rules::syntax::predicate;

impl Program {
    /// Each integer variable's interval in `given`, or `None` if that is inconsistent. An interval
    /// spans those of the consistent cases.
    pub fn bounds(&mut self, given: &Env, budget: &Budget) -> Result<Option<Bounds>, ProgramError> {
        if self.query(given, budget)?.holds(Node::FALSE)? {
            return Ok(None);
        }
        let mut bounds = self.reader().bounds(&self.query(given, budget)?.context()?)?;
        if self.analysis.has_cases && !bounds.is_empty() {
            self.tighten(&mut bounds, given, budget)?;
        }
        Ok(Some(bounds))
    }

    /// After the solutions in `given` have been counted: the variables that one of them leaves
    /// [undecided](crate::Reader::undecided), other than the `known` ones. It searches once for each.
    pub(crate) fn other_undecided(
        &mut self,
        known: impl Fn(&str) -> bool,
        given: &Env,
        budget: &Budget,
    ) -> Result<Vec<String>, ProgramError> {
        let Some(intervals) = self.compiled.families.intervals else { return Ok(Vec::new()) };
        let unsearched =
            FxHashSet::from_iter(self.analysis.unsearched_integers.iter().map(predicate));
        let (reader, mut undecided) = (self.reader(), IndexSet::<String>::new());
        let class = self.compiled.solver.root().hidden_class("question");
        for variable in intervals.variables(self.solver().network()) {
            let name = variable.to_string();
            if known(&name)
                || undecided.contains(&name)
                || !unsearched.contains(&predicate(&variable))
            {
                continue;
            }
            let cx = &mut self.compiled.solver.root();
            let question = cx.assume(class, variable.clone());
            let asked = cx.assumed(question);
            intervals.keep_undecided(&mut cx.given(&[asked]), variable);
            self.compiled.presence_assumptions.insert(question);
            let query = self.query(&given.iter().chain([question]).collect(), budget)?;
            let read = |solution: Context<'_>| reader.undecided(&solution);
            let Some(found) = query.order(Order::Dynamic).solutions().map(read).next() else {
                continue;
            };
            undecided.extend(found??);
            if !undecided.contains(&name) {
                // The variable is not declared in that solution. No search can be limited to the
                // solutions that declare it, so all are read.
                for found in self.query(given, budget)?.solutions().map(read) {
                    undecided.extend(found??);
                }
                break;
            }
        }
        Ok(Vec::from_iter(undecided.into_iter().filter(|name| !known(name))))
    }

    /// Finds the tightest bounds that hold, by binary searches that run side by side.
    fn tighten(&mut self, bounds: &mut Bounds, given: &Env, budget: &Budget) -> Result<(), Error> {
        let mut searches = Vec::new();
        for (variable, range) in bounds.iter() {
            let (low, high) = (*range.start(), *range.end());
            for (relation, known, best) in
                [(Relation::AtLeast, low, high), (Relation::AtMost, high, low)]
            {
                searches.push(BoundSearch {
                    variable: variable.clone(),
                    relation,
                    known,
                    best,
                    has_moved: false,
                });
            }
        }
        loop {
            let (intervals, mut tried) = (self.compiled.families.intervals(), Vec::new());
            let cx = &mut self.compiled.solver.root();
            for search in searches.iter_mut().filter(|search| search.known != search.best) {
                let bound =
                    Constraint::bound(search.variable.clone(), search.relation, search.next());
                tried.push((intervals.node(cx, bound), search));
            }
            if tried.is_empty() {
                break;
            }
            let holding = self.query(given, budget)?.holding(tried.iter().map(|pair| pair.0))?;
            let holding = FxHashSet::from_iter(holding);
            tried.into_iter().for_each(|(node, search)| search.learn(holding.contains(&node)));
        }
        for ((_, range), ends) in bounds.iter_mut().zip(searches.chunks(2)) {
            *range = ends[0].known..=ends[1].known;
        }
        Ok(())
    }
}

/// The search for one end of an interval. The bound `known` holds, and none beyond `best` can.
struct BoundSearch {
    variable: Term,
    relation: Relation,
    known: i64,
    best: i64,
    has_moved: bool,
}

impl BoundSearch {
    fn step(&self) -> i64 {
        if self.known < self.best { 1 } else { -1 }
    }

    /// The bound to try. Most bounds do not move, so the nearest comes first.
    fn next(&self) -> i64 {
        let nearest = self.known + self.step();
        if self.has_moved { nearest.midpoint(self.best) } else { nearest }
    }

    /// Takes in whether the `next` bound holds.
    fn learn(&mut self, holds: bool) {
        match holds {
            true => (self.known, self.has_moved) = (self.next(), true),
            false => self.best = self.next() - self.step(),
        }
    }
}
