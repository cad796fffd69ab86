//! The conflicts and repairs among a program's free assumptions.

use indexmap::IndexSet;
use suppose::intervals::Intervals;
use suppose::terms::Term;
use suppose::{Assumption, Budget, Env, Error, Node, Proof, Query};

use crate::NamedSets;
use crate::rules::program::{Program, ProgramError};
use crate::tuning::Tuning;

impl Program {
    /// The minimal sets of free assumptions that have no solution when given.
    pub fn conflicts(
        &mut self,
        max_size: Option<usize>,
        budget: &Budget,
    ) -> Result<NamedSets<'_, String>, Error> {
        self.conflicts_given(&Env::new(), max_size, budget)
    }

    /// The [`conflicts`](Self::conflicts) among the other free assumptions, where `given` is true.
    pub fn conflicts_given(
        &mut self,
        given: &Env,
        max_size: Option<usize>,
        budget: &Budget,
    ) -> Result<NamedSets<'_, String>, Error> {
        self.among_free(NamedSets::conflicts, given, max_size, budget)
    }

    /// The minimal sets of free assumptions to give up so that the rest have a solution.
    pub fn repairs(
        &mut self,
        max_size: Option<usize>,
        budget: &Budget,
    ) -> Result<NamedSets<'_, String>, Error> {
        self.repairs_given(&Env::new(), max_size, budget)
    }

    /// The [`repairs`](Self::repairs) that keep `given`.
    pub fn repairs_given(
        &mut self,
        given: &Env,
        max_size: Option<usize>,
        budget: &Budget,
    ) -> Result<NamedSets<'_, String>, Error> {
        self.among_free(NamedSets::repairs, given, max_size, budget)
    }

    /// The [`repairs_given`](Self::repairs_given), by rising [cost](NamedSets::cost).
    pub fn cheapest_repairs(
        &mut self,
        given: &Env,
        max_size: Option<usize>,
        budget: &Budget,
    ) -> Result<NamedSets<'_, String>, Error> {
        self.free_assumptions(budget)?;
        let (reader, costs) = (self.reader(), self.costs());
        let price = move |set: &_, costs: &_| reader.cost(set, costs).map(i64::unsigned_abs);
        self.among_free(
            |query, members| NamedSets::cheapest_repairs(query, members, costs, price),
            given,
            max_size,
            budget,
        )
    }

    /// The integer variables that bounds leave more than one value in the solutions behind the
    /// conflicts and repairs. One solution of each maximal consistent set is examined. If those
    /// sets are many, a solution without any assumption stands in for the later ones.
    pub fn undecided(&mut self, budget: &Budget) -> Result<Vec<String>, ProgramError> {
        let (free, reader) = (self.free_assumptions(budget)?, self.reader());
        if !reader.has_integers() {
            return Ok(Vec::new());
        }
        let most = Tuning::current().max_sets_examined_for_undecided;
        let consistent = self.query(&Env::new(), budget)?.maximal_consistent(&free);
        let mut examined = consistent.take(most).collect::<Result<Vec<_>, _>>()?;
        examined.extend((examined.len() == most).then(Env::new));
        let mut undecided = IndexSet::<String>::new();
        for given in &examined {
            let solutions = self.query(given, budget)?.solutions();
            if let Some(unfixed) = solutions.map(|solution| reader.undecided(&solution)).next() {
                undecided.extend(unfixed??);
            }
        }
        Ok(undecided.into_iter().collect())
    }

    /// Returns what is [`undecided`](Self::undecided), and makes later conflicts, repairs and
    /// solutions [settle](Intervals::settle) those variables. Ask for labels and proofs before this.
    pub fn settle_integers(&mut self, budget: &Budget) -> Result<Vec<String>, ProgramError> {
        let Some(intervals) = self.compiled.families.intervals else { return Ok(Vec::new()) };
        intervals.allow_counting(&mut self.compiled.solver);
        let undecided = self.undecided(budget)?;
        self.reason_beyond_bounds();
        Ok(undecided)
    }

    /// Makes later searches go beyond bounds: they seek contradictions in weighted sums of
    /// constraints, and integer values for the variables that are declared without `choose`.
    pub(in crate::rules) fn reason_beyond_bounds(&mut self) {
        if let Some(intervals) = self.compiled.families.intervals {
            intervals.allow_counting(&mut self.compiled.solver);
        }
        if let Some(intervals) = self.unsearched_integers() {
            intervals.settle(&mut self.compiled.solver);
        }
    }

    /// A proof that `given` is inconsistent by a weighted sum of constraints, if one is found.
    pub(in crate::rules) fn refute_by_counting(
        &mut self,
        given: &Env,
        budget: &Budget,
    ) -> Result<Option<Proof>, Error> {
        let Some(intervals) = self.compiled.families.intervals else { return Ok(None) };
        let cx = &mut self.compiled.solver.root();
        let class = cx.hidden_class("question");
        let (question, asked) = (cx.assume(class, ()), cx.node(class, ()));
        intervals.seek_sum(&mut cx.given(&[asked]));
        self.compiled.presence_assumptions.insert(question);
        self.query_about(&[], &given.iter().chain([question]).collect(), budget)?.why(Node::FALSE)
    }

    /// How many integer variables solutions can leave unfixed, if the statements name them all.
    pub(crate) fn most_undecided(&self) -> Option<usize> {
        let unsearched = &self.analysis.unsearched_integers;
        unsearched.iter().all(Term::is_ground).then_some(unsearched.len())
    }

    /// The interval family, if it has variables that a solution need not fix.
    fn unsearched_integers(&self) -> Option<Intervals> {
        self.compiled.families.intervals.filter(|_| !self.analysis.unsearched_integers.is_empty())
    }

    fn among_free<'a>(
        &'a mut self,
        ask: impl FnOnce(Query<'a>, Vec<(Assumption, String)>) -> NamedSets<'a, String>,
        given: &Env,
        max_size: Option<usize>,
        budget: &Budget,
    ) -> Result<NamedSets<'a, String>, Error> {
        let free = self.free_assumptions(budget)?.difference(given);
        let names = self.reader().names(&free, self.solver().network());
        let members = self.compiled.declarations.in_order(&free).into_iter().zip(names).collect();
        let unsearched = self.unsearched_integers();
        let query = self.query(given, budget)?.max_size(max_size.unwrap_or(usize::MAX));
        Ok(ask(query, members).resting_on(unsearched))
    }
}
