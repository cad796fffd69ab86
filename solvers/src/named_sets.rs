//! Conflicts and repairs in the terms of the input.

use rustc_hash::FxHashMap;
use suppose::intervals::Intervals;
use suppose::{Assumption, Count, Error, Query, SetStream, Sets, Stats};

/// Minimal conflicts or repairs, each once and with its members in order, found as they are asked
/// for. See [`SoftClauses`](crate::SoftClauses) for an example.
#[derive(Debug)]
#[must_use = "no set is sought until one is asked for"]
pub struct NamedSets<'a, T> {
    stream: SetStream<'a>,
    /// In the order declared.
    members: Vec<(Assumption, T)>,
    /// The position of each assumption in `members`.
    places: FxHashMap<Assumption, usize>,
    /// The family whose searches for integers may give up.
    intervals: Option<Intervals>,
}

impl<'a, T: Clone> NamedSets<'a, T> {
    pub(crate) fn conflicts(query: Query<'a>, members: Vec<(Assumption, T)>) -> Self {
        Self::new(query.conflicts(members.iter().map(|member| member.0)), members)
    }

    pub(crate) fn repairs(query: Query<'a>, members: Vec<(Assumption, T)>) -> Self {
        Self::new(query.repairs(members.iter().map(|member| member.0)), members)
    }

    fn new(stream: SetStream<'a>, members: Vec<(Assumption, T)>) -> Self {
        let places = members.iter().map(|member| member.0).zip(0..).collect();
        NamedSets { stream, members, places, intervals: None }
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
            let mut places: Vec<usize> = set.iter().map(|member| self.places[&member]).collect();
            places.sort_unstable();
            places.into_iter().map(|place| self.members[place].1.clone()).collect()
        }))
    }
}
