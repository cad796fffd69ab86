//! Model rotation (Belov and Marques-Silva, "Accelerating MUS Extraction with Recursive Model
//! Rotation"). A solution that gives up just one member of a set often becomes one that gives up
//! just one other member when a single variable changes. A chain then costs one search, and not
//! one for each link.

use super::lit::Lit;
use super::propagate::{BINARY, GROUP, Sat, clause, is_idle};
use crate::budget::Meter;
use crate::error::Error;
use crate::tuning::Tuning;

/// One rotation, as three literals to make true: the member that was false; a literal that
/// satisfies the clause which this falsifies; and the negation of the member that has to give way.
type Move = [Lit; 3];

/// A total assignment, and the clauses by their literals.
struct Model {
    /// Indexed by literal, as the next two are.
    is_true: Vec<bool>,
    is_member: Vec<bool>,
    /// Where the literal's clauses start in `occurrences`.
    starts: Vec<usize>,
    /// Ranges of `lits`.
    occurrences: Vec<(usize, usize)>,
    lits: Vec<Lit>,
    /// For each variable, whether no move may flip it.
    is_frozen: Vec<bool>,
    steps: usize,
}

impl Sat {
    /// At a solution in which `given_up` alone of `members` is false: some other members that can
    /// be the only false one, while `fixed` stays true. Clauses with a variable past the first
    /// `vars` are left out.
    pub fn rotate(
        &self,
        members: &[Lit],
        given_up: Lit,
        fixed: &[Lit],
        vars: usize,
        meter: &mut Meter,
    ) -> Result<Vec<Lit>, Error> {
        let Some(mut model) = Model::of(self, members, given_up, fixed, vars) else {
            return Ok(Vec::new());
        };
        let mut is_found = vec![false; self.var_count()];
        is_found[given_up.var()] = true;
        let (mut found, mut effort) =
            (Vec::new(), Tuning::current().minimal.rotation_effort * model.lits.len());
        // A depth-first walk over models. A move is on the stack to be made (true) or undone.
        let mut stack: Vec<(Move, bool)> = Vec::new();
        let mut reached = Some(given_up);
        while effort > 0 {
            for step in reached.take().map(|member| model.moves(member, effort)).unwrap_or_default()
            {
                if !std::mem::replace(&mut is_found[step[2].var()], true) {
                    found.push(!step[2]);
                    stack.push((step, true));
                }
            }
            meter.tick(model.steps)?;
            effort = effort.saturating_sub(std::mem::take(&mut model.steps));
            let Some((step, is_forward)) = stack.pop() else { break };
            step.into_iter().for_each(|lit| model.set(lit.signed(is_forward)));
            if is_forward {
                stack.push((step, false));
                reached = Some(!step[2]);
            }
        }
        Ok(found)
    }
}

impl Model {
    /// Takes open variables as false. `None` if that gives no model, or if members are opposed.
    fn of(sat: &Sat, members: &[Lit], given_up: Lit, fixed: &[Lit], vars: usize) -> Option<Model> {
        let every_lit = || (0..sat.values.len() as u32).map(Lit);
        let holds = |lit: Lit| sat.is_true(lit) || sat.is_open(lit) && lit.index() % 2 == 1;
        let (mut lits, mut clauses) = (Vec::new(), Vec::new());
        for (lit, watchers) in every_lit().zip(&sat.watchers) {
            for watcher in watchers {
                let start = lits.len();
                match watcher.target {
                    BINARY if lit < watcher.blocker => lits.extend([lit, watcher.blocker]),
                    id @ ..GROUP if clause(&sat.arena, id)[0] == lit => {
                        lits.extend(clause(&sat.arena, id));
                    }
                    _ => continue,
                }
                if lits[start..].iter().any(|lit| lit.var() >= vars) {
                    lits.truncate(start);
                    continue;
                }
                lits[start..].iter().any(|&lit| holds(lit)).then_some(())?;
                clauses.push((start, lits.len()));
            }
        }

        let is_settled = |lit: Lit| !sat.is_open(lit) && sat.level_of(lit) == 0;
        let mut is_frozen = Vec::from_iter(every_lit().step_by(2).map(is_settled));
        fixed.iter().for_each(|lit| is_frozen[lit.var()] = true);
        for group in sat.groups.iter().filter(|group| !is_idle(group)) {
            (group.iter().filter(|&&lit| holds(lit)).count() < 2).then_some(())?;
            group.iter().for_each(|lit| is_frozen[lit.var()] = true);
        }
        let mut is_member = vec![false; sat.values.len()];
        for &member in members {
            let is_plain = !is_member[member.index()] && !is_member[(!member).index()];
            (is_plain && holds(member) != (member == given_up)).then_some(())?;
            is_member[member.index()] = true;
        }

        let mut starts = vec![0; sat.values.len() + 1];
        lits.iter().for_each(|lit| starts[lit.index()] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut occurrences = vec![(0, 0); lits.len()];
        for (start, end) in clauses {
            for lit in &lits[start..end] {
                starts[lit.index()] -= 1;
                occurrences[starts[lit.index()]] = (start, end);
            }
        }
        let is_true = every_lit().map(holds).collect();
        Some(Model { is_true, is_member, starts, occurrences, lits, is_frozen, steps: 0 })
    }

    fn set(&mut self, lit: Lit) {
        (self.is_true[lit.index()], self.is_true[(!lit).index()]) = (true, false);
    }

    /// The literals of some clause that making `lit` true has broken.
    fn broken_by(&mut self, lit: Lit) -> Option<Vec<Lit>> {
        let at = (!lit).index();
        let clauses = self.occurrences[self.starts[at]..self.starts[at + 1]].iter();
        let mut clauses = clauses.map(|&(start, end)| &self.lits[start..end]);
        let broken = clauses.find(|clause| {
            self.steps += clause.len();
            !clause.iter().any(|lit| self.is_true[lit.index()])
        });
        broken.map(<[Lit]>::to_vec)
    }

    /// Makes `lit` true, and returns the literals that could satisfy a clause which that falsifies.
    /// With `gives_up` these are negations of members, and otherwise the rest.
    fn mends(&mut self, lit: Lit, gives_up: bool) -> Vec<Lit> {
        self.set(lit);
        let mut mends = self.broken_by(lit).unwrap_or_default();
        mends.retain(|&mend| {
            mend != !lit
                && !self.is_frozen[mend.var()]
                && !self.is_member[mend.index()]
                && self.is_member[(!mend).index()] == gives_up
        });
        mends
    }

    /// The moves to other models, as far as `effort` steps tell. Leaves the assignment as it was.
    fn moves(&mut self, member: Lit, effort: usize) -> Vec<Move> {
        let mut moves = Vec::new();
        if self.is_frozen[member.var()] {
            return moves;
        }
        for mend in self.mends(member, false) {
            for loss in self.mends(mend, true) {
                self.set(loss);
                let step = [member, mend, loss];
                let is_allowed = loss != !member && self.steps < effort;
                if is_allowed && step.iter().all(|&lit| self.broken_by(lit).is_none()) {
                    moves.push(step);
                }
                self.set(!loss);
            }
            self.set(!mend);
            if self.steps >= effort {
                break;
            }
        }
        self.set(!member);
        moves
    }
}
