//! The paper's label update (sections 3.2 and 3.3) on equality tokens (4.1), with both of its
//! optimisations (4.2).
//!
//! Each piece of support gets a token, so that a label is the set of simple paths between two
//! terms. Nogood paths must stay in it. Unlike the paper we also drop paths that are subsumed later.

use suppose::Env;

use super::{Reference, insert, pair};

/// A set of tokens, as bits.
#[derive(Clone, Copy, Default, PartialEq)]
struct Path([u64; Path::WORDS]);

impl Path {
    const WORDS: usize = 4;

    fn of(token: usize) -> Path {
        let mut path = Path::default();
        path.0[token / 64] = 1 << (token % 64);
        path
    }

    fn zip(self, other: Path, operation: impl Fn(u64, u64) -> u64) -> Path {
        Path(std::array::from_fn(|word| operation(self.0[word], other.0[word])))
    }

    fn meets(self, other: Path) -> bool {
        self.zip(other, |a, b| a & b) != Path::default()
    }

    fn is_subset(self, other: Path) -> bool {
        self.zip(other, |a, b| a & b) == self
    }

    fn is_primitive(&self) -> bool {
        self.0.iter().map(|word| word.count_ones()).sum::<u32>() == 1
    }

    /// The disjoint union. A path with no token in common is simply appended.
    fn exchange(self, other: Path) -> Path {
        self.zip(other, |a, b| a ^ b)
    }
}

/// Holds up to 256 tokens.
pub struct Tokens {
    /// The weak class of each term.
    classes: Vec<usize>,
    labels: Vec<Vec<Path>>,
    /// By token.
    envs: Vec<Env>,
    attempts: u64,
}

impl Tokens {
    fn class(&self, term: usize) -> Vec<usize> {
        (0..self.classes.len()).filter(|&u| self.classes[u] == self.classes[term]).collect()
    }

    /// Cases 1 to 3: the terms were in different classes.
    fn join(&mut self, s: usize, t: usize, token: Path) {
        let (left, right) = (self.class(s), self.class(t));
        for (&u, &v) in left.iter().flat_map(|u| right.iter().map(move |v| (u, v))) {
            let (to_s, from_t) = (&self.labels[pair(u, s)], &self.labels[pair(t, v)]);
            let through = |p: &Path| p.exchange(token);
            let paths =
                to_s.iter().map(through).flat_map(|p| from_t.iter().map(move |&q| p.exchange(q)));
            self.labels[pair(u, v)] = paths.collect();
            self.attempts += 1;
        }
        right.into_iter().for_each(|v| self.classes[v] = self.classes[s]);
    }

    /// Case 4: new support for an equality that has a label.
    fn update(&mut self, s: usize, t: usize, token: Path) {
        let (class, entry) = (self.class(s), self.labels[pair(s, t)].clone());
        let exchanges = |path: Path| {
            let shared = entry.iter().filter(move |old| old.meets(path));
            shared.map(move |&old| path.exchange(old).exchange(token))
        };
        let old_token = entry.iter().copied().find(Path::is_primitive);
        let pairs = class
            .iter()
            .enumerate()
            .flat_map(|(i, &u)| class[..i].iter().map(move |&v| pair(u, v)));
        for at in pairs.filter(|&at| at != pair(s, t)) {
            self.attempts += 1;
            let label = &mut self.labels[at];
            if let Some(old) = old_token {
                // The first optimisation: the new token can stand wherever the old one does.
                let through = label.iter().filter(|path| path.meets(old));
                let copies: Vec<Path> =
                    through.map(|path| path.exchange(old).exchange(token)).collect();
                label.extend(copies);
            } else if let Some(own) = label.iter().copied().find(Path::is_primitive) {
                // The second: a label's own token gives all its new paths, and none is subsumed.
                label.extend(exchanges(own));
            } else {
                for path in label.iter().copied().flat_map(exchanges).collect::<Vec<_>>() {
                    if !label.iter().any(|old| old.is_subset(path)) {
                        label.retain(|&old| !path.is_subset(old));
                        label.push(path);
                    }
                }
            }
        }
        self.labels[pair(s, t)].push(token);
    }
}

impl Reference for Tokens {
    fn new(terms: usize) -> Self {
        let mut labels = vec![Vec::new(); pair(terms, 0)];
        (0..terms).for_each(|u| labels[pair(u, u)].push(Path::default()));
        Tokens { classes: (0..terms).collect(), labels, envs: Vec::new(), attempts: 0 }
    }

    fn equate(&mut self, s: usize, t: usize, env: Env) {
        let token = Path::of(self.envs.len());
        self.envs.push(env);
        if self.classes[s] == self.classes[t] {
            self.update(s, t, token)
        } else {
            self.join(s, t, token)
        }
    }

    fn label(&self, u: usize, v: usize) -> Vec<Env> {
        let mut label = Vec::new();
        for &path in &self.labels[pair(u, v)] {
            let tokens = (0..self.envs.len()).filter(|&token| path.meets(Path::of(token)));
            insert(&mut label, &tokens.flat_map(|token| &self.envs[token]).collect());
        }
        label
    }

    fn attempts(&self) -> u64 {
        self.attempts
    }
}
