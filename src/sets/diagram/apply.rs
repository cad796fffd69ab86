//! The operations on diagrams, run from an explicit stack.
//!
//! The recurrences are those of the family algebra in Knuth, "The Art of Computer Programming",
//! section 7.1.4. Each is written as a short postfix program.

use super::manager::slot;
use super::{Id, Manager, NONE, UNIT};
use crate::error::Error;

/// An operation on a family `f` and an operand `g`, which is a family unless said otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Union,
    /// The sets of `f` that are not sets of `g`.
    Difference,
    /// The pairwise unions.
    Product,
    /// The sets of `f` that contain no set of `g`.
    Uncovered,
    /// The sets of `f`, each less the assumptions of the only set of `g`.
    Strip,
    /// The minimal sets; `g` is unused.
    Minimal,
    /// The minimal hitting sets; `g` is unused.
    Hitting,
    /// The sets of at most `g` assumptions.
    AtMost,
    /// The sets of just `g` assumptions.
    Exactly,
    /// The sets that have the assumption at level `g`, less that assumption.
    Having,
    /// The sets that lack the assumption at level `g`.
    Lacking,
}

#[derive(Clone, Copy, Debug)]
enum Step {
    /// Pushes the result of an operation.
    Call(Op, Id, Id),
    /// Pops the first operand, and calls.
    Then(Op, Id),
    /// Pops both operands, and calls.
    Combine(Op),
    /// Copies the second result from the top.
    Over,
    /// Pops a high and a low side, and pushes their node at this level.
    Make(u32),
    /// Caches the top result as that of this operation.
    Remember(Op, Id, Id),
}

/// Recent results. A new one overwrites whichever had its slot.
#[derive(Debug)]
pub(super) struct Cache {
    entries: Vec<(Op, Id, Id, Id)>,
    writes: usize,
    /// The stacks of [`Manager::apply`], kept for their capacity.
    stacks: (Vec<Step>, Vec<Id>),
}

impl Cache {
    /// A true entry, to fill unused slots.
    const BLANK: (Op, Id, Id, Id) = (Op::Union, NONE, NONE, NONE);
    const LARGEST: usize = 1 << 22;

    #[inline]
    fn slot(&self, op: Op, f: Id, g: Id) -> usize {
        slot(self.entries.len(), op as u32, f, g)
    }

    #[inline]
    fn get(&self, op: Op, f: Id, g: Id) -> Option<Id> {
        let entry = self.entries[self.slot(op, f, g)];
        ((entry.0, entry.1, entry.2) == (op, f, g)).then_some(entry.3)
    }

    #[inline]
    fn put(&mut self, entry: (Op, Id, Id, Id)) {
        let at = self.slot(entry.0, entry.1, entry.2);
        self.entries[at] = entry;
    }
}

impl Default for Cache {
    fn default() -> Self {
        Cache { entries: vec![Cache::BLANK; 128], writes: 0, stacks: Default::default() }
    }
}

impl Manager {
    pub fn apply(&mut self, op: Op, f: Id, g: Id) -> Result<Id, Error> {
        if let Some(result) = self.at_once(op, f, g) {
            return Ok(result);
        }
        let (mut steps, mut results) = std::mem::take(&mut self.cache.stacks);
        let pop = |results: &mut Vec<Id>| results.pop().expect("a program pushes what it pops");
        steps.push(Step::Call(op, f, g));
        while let Some(step) = steps.pop() {
            let (op, f, g) = match step {
                Step::Call(op, f, g) => (op, f, g),
                Step::Then(op, g) => (op, pop(&mut results), g),
                Step::Combine(op) => {
                    let g = pop(&mut results);
                    (op, pop(&mut results), g)
                }
                Step::Over => {
                    results.push(results[results.len() - 2]);
                    continue;
                }
                Step::Make(level) => {
                    let (high, low) = (pop(&mut results), pop(&mut results));
                    results.push(self.node(level, low, high)?);
                    continue;
                }
                Step::Remember(op, f, g) => {
                    self.remember((op, f, g, results[results.len() - 1]))?;
                    continue;
                }
            };
            let commutes = matches!(op, Op::Union | Op::Product);
            let (f, g) = if commutes && f > g { (g, f) } else { (f, g) };
            match self.at_once(op, f, g).or_else(|| self.cache.get(op, f, g)) {
                Some(result) => results.push(result),
                None => {
                    self.work.tick(8)?;
                    steps.push(Step::Remember(op, f, g));
                    self.expand(op, f, g, &mut steps);
                }
            }
        }
        let result = pop(&mut results);
        self.cache.stacks = (steps, results);
        Ok(result)
    }

    /// The minimal sets of the union of two antichains.
    pub fn either(&mut self, f: Id, g: Id) -> Result<Id, Error> {
        let g = self.apply(Op::Uncovered, g, f)?;
        let f = self.apply(Op::Uncovered, f, g)?;
        self.apply(Op::Union, f, g)
    }

    /// The minimal pairwise unions.
    pub fn both(&mut self, f: Id, g: Id) -> Result<Id, Error> {
        let product = self.apply(Op::Product, f, g)?;
        self.apply(Op::Minimal, product, NONE)
    }

    /// Combines families pairwise, so that each takes part in few operations.
    pub fn reduce(
        &mut self,
        mut families: Vec<Id>,
        identity: Id,
        combine: impl Fn(&mut Self, Id, Id) -> Result<Id, Error>,
    ) -> Result<Id, Error> {
        families.sort_by_key(|&family| self.nodes[family as usize].level);
        while families.len() > 1 {
            let pairs = families.chunks(2).map(|pair| match *pair {
                [f, g] => combine(self, f, g),
                _ => Ok(pair[0]),
            });
            families = pairs.collect::<Result<_, _>>()?;
        }
        Ok(families.pop().unwrap_or(identity))
    }

    #[inline]
    fn remember(&mut self, entry: (Op, Id, Id, Id)) -> Result<(), Error> {
        let size = self.cache.entries.len();
        self.cache.writes += 1;
        if self.cache.writes > size && size < Cache::LARGEST.max(self.nodes.len()) {
            self.work.reserve(2 * size * size_of_val(&entry))?;
            let old = std::mem::replace(&mut self.cache.entries, vec![Cache::BLANK; 2 * size]);
            old.into_iter().for_each(|entry| self.cache.put(entry));
            self.cache.writes = 0;
        }
        self.cache.put(entry);
        Ok(())
    }

    /// The result, where it shows in the top nodes.
    #[inline]
    fn at_once(&self, op: Op, f: Id, g: Id) -> Option<Id> {
        let top = &self.nodes[f as usize];
        Some(match op {
            Op::Union if f == NONE || f == g => g,
            Op::Union if g == NONE => f,
            Op::Hitting if f == NONE => UNIT,
            Op::Hitting if top.fewest == 0 => NONE,
            _ if f == NONE => NONE,
            Op::Product if g == NONE || f == UNIT => g,
            Op::Product | Op::Strip if g == UNIT => f,
            Op::Uncovered if f == g || self.nodes[g as usize].fewest == 0 => NONE,
            Op::Uncovered if self.nodes[g as usize].fewest > top.most => f,
            Op::Difference if f == g => NONE,
            Op::Difference if self.nodes[g as usize].fewest > top.most => f,
            Op::Difference if f == UNIT => NONE,
            Op::Strip if f == UNIT => UNIT,
            Op::Minimal if top.fewest == 0 => UNIT,
            Op::Minimal if top.fewest == top.most => f,
            Op::AtMost | Op::Exactly if top.fewest > g => NONE,
            Op::AtMost if top.most <= g => f,
            Op::Exactly if top.most < g => NONE,
            Op::Exactly if top.fewest == top.most => f,
            Op::AtMost | Op::Exactly if g == 0 => UNIT,
            Op::Having if top.level == g => top.high,
            Op::Having if top.level > g => NONE,
            Op::Lacking if top.level == g => top.low,
            Op::Lacking if top.level > g => f,
            _ => return None,
        })
    }

    /// Schedules the recurrence for one operation.
    #[inline]
    fn expand(&self, op: Op, f: Id, g: Id, steps: &mut Vec<Step>) {
        use Step::{Call, Combine, Make, Over, Then};

        let binary =
            matches!(op, Op::Union | Op::Difference | Op::Product | Op::Uncovered | Op::Strip);
        let other = if binary { g } else { NONE };
        let level = self.nodes[f as usize].level.min(self.nodes[other as usize].level);
        let sides = |id: Id| match self.nodes[id as usize] {
            node if node.level == level => (node.low, node.high),
            _ => (id, NONE),
        };
        let ((f0, f1), (g0, g1)) = (sides(f), sides(other));
        let make = Make(level);
        let mut run = |program: &[Step]| steps.extend(program.iter().rev());
        match op {
            Op::Union | Op::Difference => run(&[Call(op, f0, g0), Call(op, f1, g1), make]),
            Op::Product if g1 == NONE => run(&[Call(op, f0, g), Call(op, f1, g), make]),
            Op::Product if f1 == NONE => run(&[Call(op, f, g0), Call(op, f, g1), make]),
            Op::Product => run(&[
                Call(op, f0, g0),
                Call(Op::Union, g0, g1),
                Then(op, f1),
                Call(op, f0, g1),
                Combine(Op::Union),
                make,
            ]),
            Op::Uncovered if f1 == NONE => run(&[Call(op, f, g0)]),
            Op::Uncovered => run(&[Call(op, f0, g0), Call(op, f1, g1), Then(op, g0), make]),
            Op::Strip if g1 == NONE => run(&[Call(op, f0, g), Call(op, f1, g), make]),
            Op::Strip => run(&[Call(Op::Union, f0, f1), Then(op, g1)]),
            Op::Minimal => {
                run(&[Call(op, f0, g), Call(op, f1, g), Over, Combine(Op::Uncovered), make]);
            }
            Op::Hitting => run(&[
                Call(Op::Union, f0, f1),
                Then(Op::Minimal, NONE),
                Then(op, g),
                Call(op, f0, g),
                Over,
                Combine(Op::Uncovered),
                make,
            ]),
            Op::AtMost | Op::Exactly => run(&[Call(op, f0, g), Call(op, f1, g - 1), make]),
            Op::Having | Op::Lacking => run(&[Call(op, f0, g), Call(op, f1, g), make]),
        }
    }
}
