//! The baseline for set tests: MARCO with maximal seeds (Liffiton, Previti, Malik and Marques-Silva,
//! "Fast, Flexible MUS Enumeration"), shrinking by QuickXplain (Junker, "QuickXplain: Preferred
//! Explanations and Relaxations for Over-Constrained Problems"). No call is made whose result follows
//! from an earlier one.

use fixedbitset::FixedBitSet as Set;

pub struct Counts {
    pub conflicts: usize,
    pub calls: u64,
    pub calls_to_first: u64,
}

struct Oracle<F> {
    test: F,
    results: Vec<(Set, bool)>,
}

impl<F: Fn(&[usize]) -> bool> Oracle<F> {
    fn fails(&mut self, members: &[usize]) -> bool {
        let set: Set = members.iter().copied().collect();
        let implies = |(known, fails): &&(Set, bool)| {
            if *fails { known.is_subset(&set) } else { set.is_subset(known) }
        };
        self.results.iter().find(implies).map(|known| known.1).unwrap_or_else(|| {
            let fails = (self.test)(&Vec::from_iter(set.ones()));
            self.results.push((set.clone(), fails));
            fails
        })
    }

    /// A minimal subset of `items` that fails together with `background`.
    fn quickxplain(
        &mut self,
        background: &[usize],
        has_grown: bool,
        items: &[usize],
    ) -> Vec<usize> {
        if has_grown && self.fails(background) {
            return Vec::new();
        }
        if items.len() == 1 {
            return items.to_vec();
        }
        let (left, right) = items.split_at(items.len() / 2);
        let from_right = self.quickxplain(&[background, left].concat(), true, right);
        let from_left =
            self.quickxplain(&[background, &from_right].concat(), !from_right.is_empty(), left);
        [from_left, from_right].concat()
    }
}

/// Finds every minimal set of `0..items` on which `test` is true. It is taken to be false on none.
pub fn enumerate(items: usize, test: impl Fn(&[usize]) -> bool) -> Counts {
    let mut oracle = Oracle { test, results: Vec::new() };
    let mut counts = Counts { conflicts: 0, calls: 0, calls_to_first: 0 };
    // The maximal seeds are the complements of the minimal hitting sets of the known conflicts.
    let (mut untested, mut passed): (Vec<Vec<usize>>, Vec<Vec<usize>>) =
        (vec![Vec::new()], Vec::new());
    while let Some(left_out) = untested.last() {
        let seed = Vec::from_iter((0..items).filter(|item| !left_out.contains(item)));
        if !oracle.fails(&seed) {
            passed.extend(untested.pop());
            continue;
        }
        let conflict = oracle.quickxplain(&[], false, &seed);
        counts.conflicts += 1;
        if counts.conflicts == 1 {
            counts.calls_to_first = oracle.results.len() as u64;
        }
        let missed = Vec::from_iter(
            untested.extract_if(.., |set| !set.iter().any(|item| conflict.contains(item))),
        );
        for set in missed
            .iter()
            .flat_map(|set| conflict.iter().map(move |&item| [&set[..], &[item]].concat()))
        {
            if !untested
                .iter()
                .chain(&passed)
                .any(|other| other.iter().all(|item| set.contains(item)))
            {
                untested.push(set);
            }
        }
    }
    Counts { calls: oracle.results.len() as u64, ..counts }
}
