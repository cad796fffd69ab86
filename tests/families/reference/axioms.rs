//! Transitivity as justifications in a plain ATMS (section 2.1): each equality follows from every
//! two that form a triangle with it. They are enumerated rather than stored, which favours them.

use std::collections::VecDeque;

use suppose::Env;

use super::{Reference, insert, pair};

pub struct Axioms {
    terms: usize,
    labels: Vec<Vec<Env>>,
    attempts: u64,
}

impl Reference for Axioms {
    fn new(terms: usize) -> Self {
        Axioms { terms, labels: vec![Vec::new(); pair(terms, 0)], attempts: 0 }
    }

    fn equate(&mut self, s: usize, t: usize, env: Env) {
        let mut gains = VecDeque::new();
        if insert(&mut self.labels[pair(s, t)], &env) {
            gains.push_back((s, t, env));
        }
        while let Some((u, v, env)) = gains.pop_front() {
            for w in (0..self.terms).filter(|&w| w != u && w != v) {
                for (near, far) in [(u, v), (v, u)] {
                    let pairs = self.labels.get_disjoint_mut([pair(near, w), pair(far, w)]);
                    let [antecedent, consequent] = pairs.expect("two sides of a triangle");
                    self.attempts += u64::from(!antecedent.is_empty());
                    for union in antecedent.iter().map(|other| other.union(&env)) {
                        if insert(consequent, &union) {
                            gains.push_back((far, w, union));
                        }
                    }
                }
            }
        }
    }

    fn label(&self, u: usize, v: usize) -> Vec<Env> {
        self.labels[pair(u, v)].clone()
    }

    fn attempts(&self) -> u64 {
        self.attempts
    }
}
