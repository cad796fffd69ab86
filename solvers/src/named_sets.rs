//! Conflicts and repairs in the terms of the input.

use std::fmt;

use rustc_hash::FxHashMap;
use suppose::intervals::Intervals;
use suppose::{Assumption, Budget, Costs, Count, Env, Error, Query, SetStream, Sets, Stats};

use crate::InputError;

/// The cost of a set, or the error that it is too large.
type Price = Box<dyn Fn(&Env) -> Result<u64, InputError> + Send + Sync>;

/// Minimal conflicts or repairs, each once and with its members in order, found as they are asked
/// for. See [`SoftClauses`](crate::SoftClauses) for an example.
#[must_use = "no set is sought until one is asked for"]
pub struct NamedSets<'a, T> {
    stream: SetStream<'a>,
    /// In the order declared.
    members: Vec<(Assumption, T)>,
    /// The position of each assumption in `members`.
    places: FxHashMap<Assumption, usize>,
    /// The family whose searches for integers may give up.
    intervals: Option<Intervals>,
    /// Only for repairs by cost. [`cost`](Self::cost) applies it to `last`, the last set that was
    /// given.
    price: Option<Price>,
    last: Option<Env>,
}

impl<'a, T: Clone> NamedSets<'a, T> {
    pub(crate) fn conflicts(query: Query<'a>, members: Vec<(Assumption, T)>) -> Self {
        Self::new(query.conflicts(members.iter().map(|member| member.0)), members)
    }

    pub(crate) fn repairs(query: Query<'a>, members: Vec<(Assumption, T)>) -> Self {
        Self::new(query.repairs(members.iter().map(|member| member.0)), members)
    }

    pub(crate) fn cheapest_repairs(
        query: Query<'a>,
        members: Vec<(Assumption, T)>,
        costs: Costs,
        price: impl Fn(&Env, &Costs) -> Result<u64, InputError> + Send + Sync + 'static,
    ) -> Self {
        let stream = query.cheapest_repairs(members.iter().map(|member| member.0), &costs);
        NamedSets {
            price: Some(Box::new(move |set| price(set, &costs))),
            ..Self::new(stream, members)
        }
    }

    /// For repairs by cost: that of the last one that was given, or the error that it overflows.
    pub fn cost(&self) -> Option<Result<u64, InputError>> {
        Some(self.price.as_ref()?(self.last.as_ref()?))
    }

    /// As [`SetStream::resume`].
    pub fn resume(&mut self, budget: Budget) {
        self.stream.resume(budget);
    }

    /// As [`SetStream::bound`].
    pub fn bound(&self) -> u128 {
        self.stream.bound()
    }

    /// As [`SetStream::best_so_far`], with its cost.
    pub fn best_so_far(&self) -> Option<(Vec<T>, u64)> {
        let set = self.stream.best_so_far()?;
        Some((self.names(set), self.price.as_ref()?(set).ok()?))
    }

    fn names(&self, set: &Env) -> Vec<T> {
        let mut places: Vec<usize> = set.iter().map(|member| self.places[&member]).collect();
        places.sort_unstable();
        places.into_iter().map(|place| self.members[place].1.clone()).collect()
    }

    fn new(stream: SetStream<'a>, members: Vec<(Assumption, T)>) -> Self {
        let places = members.iter().map(|member| member.0).zip(0..).collect();
        NamedSets { stream, members, places, intervals: None, price: None, last: None }
    }

    pub(crate) fn resting_on(self, intervals: Option<Intervals>) -> Self {
        NamedSets { intervals, ..self }
    }

    /// False if a search for [integers](crate::Program::settle_integers) has given up so far. A
    /// conflict may then be missing or too large, and a repair may not be enough.
    pub fn is_settled(&self) -> bool {
        self.intervals.is_none_or(|intervals| intervals.is_settled(self.stream.solver().network()))
    }

    /// How many sets there are in all, if that is known without more search.
    pub fn known_total(&self) -> Option<Count> {
        self.stream.compact().map(Sets::count)
    }

    /// How many sets there are in all. Conflicts are counted without being listed. After an error,
    /// the iterator still gives the sets that were found.
    pub fn total(&mut self) -> Result<Count, Error> {
        let factors = self.stream.factors()?;
        Ok(factors.iter().fold(Count::from(1), |total, sets| total * &sets.count()))
    }

    /// The engine's counters.
    pub fn stats(&self) -> Stats {
        self.stream.solver().stats()
    }
}

impl<T: Clone> Iterator for NamedSets<'_, T> {
    type Item = Result<Vec<T>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.stream.next()?.map(|set| {
            let names = self.names(&set);
            self.last = Some(set);
            names
        }))
    }
}

impl<'a, T: fmt::Debug> fmt::Debug for NamedSets<'a, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NamedSets").field("stream", &self.stream).finish_non_exhaustive()
    }
}
