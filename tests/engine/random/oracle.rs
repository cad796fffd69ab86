//! What a program means, by brute force.

use super::program::{ATOMS, Effect, FALSE, Program, VALUES, atoms, mask, sorted};

const DEAD: u32 = 1 << FALSE;

fn subsets(of: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(of), move |&set| set.checked_sub(1).map(|less| less & of))
}

/// The minimal subsets of `universe` that pass `test`, which supersets need not pass.
pub fn minimal(universe: u32, test: impl Fn(u32) -> bool) -> Vec<u32> {
    let mut found: Vec<u32> = Vec::new();
    for set in sorted(subsets(universe)) {
        if found.iter().all(|&smaller| smaller & !set != 0) && test(set) {
            found.push(set);
        }
    }
    found
}

impl Program {
    fn in_force(&self, held: u32) -> impl Iterator<Item = &Effect> {
        let holds = move |body: &[usize]| body.iter().all(|atom| held >> atom & 1 == 1);
        self.statements.iter().filter(move |s| holds(&s.body)).map(|s| &s.effect)
    }

    fn choices(&self, held: u32) -> impl Iterator<Item = &Vec<usize>> {
        self.in_force(held).filter_map(|effect| match effect {
            Effect::Choose(members) => Some(members),
            _ => None,
        })
    }

    /// The atoms that are in a choice.
    pub fn control(&self) -> u32 {
        mask(self.choices(!0).flatten().copied())
    }

    /// The atoms that may be assumed.
    pub fn universe(&self) -> u32 {
        let free = (0..ATOMS).filter(|&a| self.in_force(!0).any(|e| *e == Effect::Assume(a)));
        mask(free) | self.control()
    }

    /// What follows from the assumptions `env` and the atoms `held`, without cases.
    pub fn closure(&self, env: u32, mut held: u32) -> u32 {
        let clash = |rivals: u32| if rivals.count_ones() > 1 { DEAD } else { 0 };
        loop {
            let by_effect = self.in_force(held).map(|effect| match effect {
                Effect::Derive(atom) => 1 << atom,
                Effect::Assume(atom) => env & 1 << atom,
                Effect::Choose(members) => {
                    let members = mask(members.iter().copied());
                    env & members | clash(held & members)
                }
                Effect::Nothing | Effect::Either(_) => 0,
            });
            let by_var = atoms(self.exclusive).map(|class| clash(held & 7 << (class * VALUES)));
            let more = by_effect.chain(by_var).fold(held, |all, new| all | new);
            if more == held {
                return held;
            }
            held = more;
        }
    }

    /// The atoms that hold in every consistent case; all, with `FALSE`, if there is none.
    pub fn entailed(&self, env: u32, held: u32, exhaustive: bool) -> u32 {
        let held = self.closure(env, held);
        let cases = |effect: &Effect| -> Option<Vec<u32>> {
            match effect {
                Effect::Either(cases) => Some(cases.iter().map(|c| mask(c.clone())).collect()),
                Effect::Choose(members) if exhaustive => {
                    Some(members.iter().map(|&member| 1 << member).collect())
                }
                _ => None,
            }
        };
        let mut disjunctions = self.in_force(held).filter_map(cases);
        match disjunctions.find(|cases| cases.iter().all(|case| case & !held != 0)) {
            _ if held & DEAD != 0 => !0,
            Some(cases) => {
                cases.iter().fold(!0, |all, case| all & self.entailed(env, held | case, exhaustive))
            }
            None => held,
        }
    }

    pub fn holds(&self, atom: usize, env: u32, exhaustive: bool) -> bool {
        let entailed = self.entailed(env, 0, exhaustive);
        entailed >> atom & 1 == 1 && (atom == FALSE || entailed & DEAD == 0)
    }

    pub fn label(&self, atom: usize, given: u32, allowed: u32, exhaustive: bool) -> Vec<u32> {
        minimal(self.universe() & allowed & !given, |env| self.holds(atom, env | given, exhaustive))
    }

    /// The solutions, branching on the oldest active choice.
    pub fn solutions(&self, given: u32) -> Vec<u32> {
        let (mut open, mut solutions) = (vec![0], Vec::new());
        while let Some(chosen) = open.pop() {
            let held = self.closure(given | chosen, 0);
            match self.choices(held).find(|members| mask(members.to_vec()) & chosen == 0) {
                _ if held & DEAD != 0 => {}
                Some(members) => {
                    open.extend(members.iter().rev().map(|member| chosen | 1 << member))
                }
                None if self.holds(FALSE, given | chosen, false) => {}
                None => solutions.push(chosen),
            }
        }
        solutions
    }

    /// Whether every choice is active in `given`, so that the order of solutions is fixed.
    pub fn has_fixed_order(&self) -> bool {
        let is_late = |s: &&super::program::Statement| {
            !s.body.is_empty() || s.form != super::program::Form::Direct
        };
        !self.statements.iter().filter(is_late).any(|s| matches!(s.effect, Effect::Choose(_)))
    }

    /// Whether a case might activate a choice, which a search may refuse.
    pub fn may_choose_under_a_case(&self) -> bool {
        let mut tainted = 0;
        for statement in self.statements.iter().cycle().take(self.statements.len() * ATOMS) {
            let is_tainted = mask(statement.body.clone()) & tainted != 0;
            match &statement.effect {
                Effect::Either(cases) => tainted |= mask(cases.concat()),
                Effect::Derive(atom) | Effect::Assume(atom) if is_tainted => tainted |= 1 << atom,
                Effect::Choose(_) if is_tainted => return true,
                _ => {}
            }
        }
        false
    }

    pub fn conflicts(&self, given: u32, candidates: u32) -> Vec<u32> {
        minimal(candidates, |set| self.solutions(given | set).is_empty())
    }

    pub fn repairs(&self, given: u32, candidates: u32) -> Vec<u32> {
        minimal(candidates, |set| !self.solutions(given | candidates & !set).is_empty())
    }
}
