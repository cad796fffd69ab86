//! The operations on diagrams, run from an explicit stack.
//!
//! The recurrences are those of Knuth, "The Art of Computer Programming", section 7.1.4. Each is
//! written as a short postfix program.

use super::op::{Instruction, Op};
use super::{EMPTY, Limit, Manager, UNIT, ZddId};
use crate::error::Error;

impl<L: Limit> Manager<L> {
    /// The sets of `f` that contain no other.
    pub fn minimal(&mut self, f: ZddId) -> Result<ZddId, L::Stop> {
        self.apply(Op::Minimal, f, EMPTY)
    }

    /// The minimal sets that share an assumption with every set of `f`.
    pub fn hitting_sets(&mut self, f: ZddId) -> Result<ZddId, L::Stop> {
        self.apply(Op::Hitting, f, EMPTY)
    }

    /// Applies an operation whose second operand is a size or a level. The number takes the place
    /// of an id on the stack and in the cache, and is never looked up as a node.
    pub fn select(&mut self, op: Op, f: ZddId, number: u32) -> Result<ZddId, L::Stop> {
        debug_assert!(matches!(op, Op::AtMost | Op::Exactly | Op::Onset | Op::Offset));
        self.apply(op, f, ZddId(number))
    }

    /// Applies `op`. Each call that is neither a terminal case nor cached is replaced by its
    /// recurrence.
    pub fn apply(&mut self, op: Op, f: ZddId, g: ZddId) -> Result<ZddId, L::Stop> {
        if let Some(result) = self.terminal_case(op, f, g) {
            return Ok(result);
        }
        let (mut program, mut results) = std::mem::take(&mut self.cache.stacks);
        let pop = |results: &mut Vec<ZddId>| results.pop().expect("a program pushes what it pops");
        program.push(Instruction::Call(op, f, g));
        while let Some(step) = program.pop() {
            let (op, f, g) = match step {
                Instruction::Call(op, f, g) => (op, f, g),
                Instruction::Then(op, g) => (op, pop(&mut results), g),
                Instruction::Combine(op) => {
                    let g = pop(&mut results);
                    (op, pop(&mut results), g)
                }
                Instruction::Over => {
                    results.push(results[results.len() - 2]);
                    continue;
                }
                Instruction::Make(level) => {
                    let (high, low) = (pop(&mut results), pop(&mut results));
                    results.push(self.node(level, low, high)?);
                    continue;
                }
                Instruction::Remember(op, f, g) => {
                    self.remember((op, f, g, results[results.len() - 1]))?;
                    continue;
                }
            };
            let commutes = matches!(op, Op::Union | Op::Product);
            let (f, g) = if commutes && f > g { (g, f) } else { (f, g) };
            match self.terminal_case(op, f, g).or_else(|| self.cache.get(op, f, g)) {
                Some(result) => results.push(result),
                None => {
                    self.limit.tick(8)?;
                    program.push(Instruction::Remember(op, f, g));
                    self.expand(op, f, g, &mut program);
                }
            }
        }
        let result = pop(&mut results);
        self.cache.stacks = (program, results);
        Ok(result)
    }

    /// The minimal sets of the union of two antichains.
    pub fn minimal_union(&mut self, f: ZddId, g: ZddId) -> Result<ZddId, L::Stop> {
        let g = self.apply(Op::NonSupersets, g, f)?;
        let f = self.apply(Op::NonSupersets, f, g)?;
        self.apply(Op::Union, f, g)
    }

    /// The minimal pairwise unions.
    pub fn minimal_product(&mut self, f: ZddId, g: ZddId) -> Result<ZddId, L::Stop> {
        let product = self.apply(Op::Product, f, g)?;
        self.minimal(product)
    }

    /// Combines the operands in a balanced tree, so that each takes part in few operations.
    pub fn reduce(
        &mut self,
        mut operands: Vec<ZddId>,
        identity: ZddId,
        combine: impl Fn(&mut Self, ZddId, ZddId) -> Result<ZddId, L::Stop>,
    ) -> Result<ZddId, L::Stop> {
        operands.sort_by_key(|&operand| self.nodes[operand.index()].level);
        while operands.len() > 1 {
            let pairs = operands.chunks(2).map(|pair| match *pair {
                [f, g] => combine(self, f, g),
                _ => Ok(pair[0]),
            });
            operands = pairs.collect::<Result<_, _>>()?;
        }
        Ok(operands.pop().unwrap_or(identity))
    }

    #[inline]
    fn remember(&mut self, entry: (Op, ZddId, ZddId, ZddId)) -> Result<(), Error> {
        if self.cache.should_grow(self.nodes.len()) {
            self.limit.reserve(2 * self.cache.bytes())?;
            self.cache.grow();
        }
        self.cache.put(entry);
        Ok(())
    }

    /// The result, if the top nodes determine it without recursion.
    #[inline]
    fn terminal_case(&self, op: Op, f: ZddId, g: ZddId) -> Option<ZddId> {
        let top = &self.nodes[f.index()];
        Some(match op {
            Op::Union if f == EMPTY || f == g => g,
            Op::Union if g == EMPTY => f,
            Op::Hitting if f == EMPTY => UNIT,
            Op::Hitting if top.min_size == 0 => EMPTY,
            _ if f == EMPTY => EMPTY,
            Op::Product if g == EMPTY || f == UNIT => g,
            Op::Product | Op::Strip if g == UNIT => f,
            Op::NonSupersets if f == g || self.nodes[g.index()].min_size == 0 => EMPTY,
            Op::NonSupersets if self.nodes[g.index()].min_size > top.max_size => f,
            Op::Difference if f == g => EMPTY,
            Op::Difference if self.nodes[g.index()].min_size > top.max_size => f,
            Op::Difference if f == UNIT => EMPTY,
            Op::Strip if f == UNIT => UNIT,
            Op::Minimal if top.min_size == 0 => UNIT,
            Op::Minimal if top.min_size == top.max_size => f,
            Op::AtMost | Op::Exactly if top.min_size > g.0 => EMPTY,
            Op::AtMost if top.max_size <= g.0 => f,
            Op::Exactly if top.max_size < g.0 => EMPTY,
            Op::Exactly if top.min_size == top.max_size => f,
            Op::AtMost | Op::Exactly if g.0 == 0 => UNIT,
            Op::Onset if top.level == g.0 => top.high,
            Op::Onset if top.level > g.0 => EMPTY,
            Op::Offset if top.level == g.0 => top.low,
            Op::Offset if top.level > g.0 => f,
            _ => return None,
        })
    }

    /// Schedules the recurrence for one operation.
    #[inline]
    fn expand(&self, op: Op, f: ZddId, g: ZddId, program: &mut Vec<Instruction>) {
        use Instruction::{Call, Combine, Make, Over, Then};

        let binary =
            matches!(op, Op::Union | Op::Difference | Op::Product | Op::NonSupersets | Op::Strip);
        let other = if binary { g } else { EMPTY };
        let level = self.nodes[f.index()].level.min(self.nodes[other.index()].level);
        let sides = |id: ZddId| match self.nodes[id.index()] {
            node if node.level == level => (node.low, node.high),
            _ => (id, EMPTY),
        };
        let ((f0, f1), (g0, g1)) = (sides(f), sides(other));
        let make = Make(level);
        let mut run = |recurrence: &[Instruction]| program.extend(recurrence.iter().rev());
        match op {
            Op::Union | Op::Difference => run(&[Call(op, f0, g0), Call(op, f1, g1), make]),
            Op::Product if g1 == EMPTY => run(&[Call(op, f0, g), Call(op, f1, g), make]),
            Op::Product if f1 == EMPTY => run(&[Call(op, f, g0), Call(op, f, g1), make]),
            Op::Product => run(&[
                Call(op, f0, g0),
                Call(Op::Union, g0, g1),
                Then(op, f1),
                Call(op, f0, g1),
                Combine(Op::Union),
                make,
            ]),
            Op::NonSupersets if f1 == EMPTY => run(&[Call(op, f, g0)]),
            Op::NonSupersets => run(&[Call(op, f0, g0), Call(op, f1, g1), Then(op, g0), make]),
            Op::Strip if g1 == EMPTY => run(&[Call(op, f0, g), Call(op, f1, g), make]),
            Op::Strip => run(&[Call(Op::Union, f0, f1), Then(op, g1)]),
            Op::Minimal => {
                run(&[Call(op, f0, g), Call(op, f1, g), Over, Combine(Op::NonSupersets), make]);
            }
            Op::Hitting => run(&[
                Call(Op::Union, f0, f1),
                Then(Op::Minimal, EMPTY),
                Then(op, g),
                Call(op, f0, g),
                Over,
                Combine(Op::NonSupersets),
                make,
            ]),
            Op::AtMost | Op::Exactly => run(&[Call(op, f0, g), Call(op, f1, ZddId(g.0 - 1)), make]),
            Op::Onset | Op::Offset => run(&[Call(op, f0, g), Call(op, f1, g), make]),
        }
    }
}
