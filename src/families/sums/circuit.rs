//! The monotone circuit of a threshold: the global watchdog of Bailleux, Boufkhad and Roussel, "New
//! Encodings of Pseudo-Boolean Constraints into CNF", on Batcher's odd-even merging networks.
//!
//! The inputs whose weight has a given bit are counted in unary, together with half of the count for
//! the bit below. Gates are made from the output backwards, so only those that it needs exist.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::{Cx, Node};

pub(super) const MAX_JUSTIFICATIONS: usize = 2_000_000;

/// A digit of a merge is spelt out if it has at most so many ways to hold, as in a totalizer. Beyond
/// that, a merging network has fewer justifications.
const MOST_WAYS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wire {
    False,
    True,
    Input(Node),
    Gate(u32),
}

/// A number in unary, by its position in [`Circuit::counts`]. Its digit `n` holds if it is at least `n`.
type Count = usize;

#[derive(Clone, Copy)]
enum Shape {
    /// One if the wire holds.
    Single(Wire),
    /// The sum of two counts. Once they are needed, also the sums of their upper and lower halves.
    Merge([Count; 2], Option<[Count; 2]>),
    Half {
        of: Count,
        rounds_up: bool,
    },
}

#[derive(Default)]
pub(super) struct Circuit {
    /// Each with its greatest value.
    counts: Vec<(Shape, usize)>,
    digits: FxHashMap<(Count, usize), Wire>,
    /// A gate holds where both wires of one of its pairs do. Its inputs come before it.
    gates: Vec<SmallVec<[[Wire; 2]; 2]>>,
    justifications: usize,
    most_justifications: usize,
}

impl Circuit {
    pub fn new(most_justifications: usize) -> Self {
        Circuit { most_justifications, ..Circuit::default() }
    }

    /// The wire that holds where the weights of the `inputs` that hold reach `limit`, which is
    /// positive, as they are. `None` if the circuit is too large.
    pub fn at_least(&mut self, mut inputs: Vec<(u128, Node)>, limit: u128) -> Option<Wire> {
        inputs.iter_mut().for_each(|input| input.0 = input.0.min(limit));
        let divisor = inputs.iter().fold(0, |divisor, input| gcd(divisor, input.0)).max(1);
        inputs.iter_mut().for_each(|input| input.0 /= divisor);
        let limit = limit.div_ceil(divisor);
        let top_bit = inputs.iter().map(|input| input.0.ilog2()).max().unwrap_or(0);
        // The tare rounds the limit up to a multiple of the top bit, so lower bits matter only as carries.
        let tare = limit.next_multiple_of(1 << top_bit) - limit;
        let mut total = self.add(Shape::Single(Wire::False), 0);
        for bit in 0..=top_bit {
            let with_bit = inputs.iter().filter(|input| input.0 >> bit & 1 == 1);
            let wires = with_bit.map(|input| Wire::Input(input.1));
            let wires = Vec::from_iter(wires.chain((tare >> bit & 1 == 1).then_some(Wire::True)));
            let (own, carry) = (self.count(&wires)?, self.half(total, false));
            total = self.merge([own, carry]);
        }
        self.digit(total, usize::try_from((limit + tare) >> top_bit).unwrap_or(usize::MAX))
    }

    fn add(&mut self, shape: Shape, greatest: usize) -> Count {
        self.counts.push((shape, greatest));
        self.counts.len() - 1
    }

    fn count(&mut self, wires: &[Wire]) -> Option<Count> {
        match *wires {
            _ if self.counts.len() / 2 > self.most_justifications => None,
            [] => Some(self.add(Shape::Single(Wire::False), 0)),
            [wire] => Some(self.add(Shape::Single(wire), 1)),
            _ => {
                let (left, right) = wires.split_at(wires.len() / 2);
                let parts = [self.count(left)?, self.count(right)?];
                Some(self.merge(parts))
            }
        }
    }

    fn merge(&mut self, parts: [Count; 2]) -> Count {
        self.add(Shape::Merge(parts, None), self.counts[parts[0]].1 + self.counts[parts[1]].1)
    }

    fn half(&mut self, of: Count, rounds_up: bool) -> Count {
        self.add(Shape::Half { of, rounds_up }, (self.counts[of].1 + usize::from(rounds_up)) / 2)
    }

    /// The wire that holds where `count` is at least `n`. The recursion goes through the bits of the
    /// weights and the levels of the merges, so its depth is bounded.
    fn digit(&mut self, count: Count, n: usize) -> Option<Wire> {
        let (parts, halves) = match self.counts[count] {
            _ if n == 0 => return Some(Wire::True),
            (_, greatest) if n > greatest => return Some(Wire::False),
            (Shape::Single(wire), _) => return Some(wire),
            (Shape::Half { of, rounds_up }, _) => {
                return self.digit(of, 2 * n - usize::from(rounds_up));
            }
            (Shape::Merge(parts, halves), _) => (parts, halves),
        };
        if let Some(&known) = self.digits.get(&(count, n)) {
            return Some(known);
        }
        let shares = n.saturating_sub(self.counts[parts[1]].1)..n.min(self.counts[parts[0]].1) + 1;
        let mut ways = SmallVec::new();
        if shares.len() <= MOST_WAYS {
            for share in shares {
                ways.push([self.digit(parts[0], share)?, self.digit(parts[1], n - share)?]);
            }
        } else {
            let [upper, lower] = halves.unwrap_or_else(|| {
                [true, false].map(|rounds_up| {
                    let halves = parts.map(|part| self.half(part, rounds_up));
                    self.merge(halves)
                })
            });
            self.counts[count].0 = Shape::Merge(parts, Some([upper, lower]));
            // The count is the sum of the two, and the upper exceeds the lower by at most 2.
            let (high, low) = (self.digit(upper, n / 2 + 1)?, self.digit(lower, n / 2)?);
            match n % 2 {
                0 => ways.extend([[high, Wire::True], [low, Wire::True]]),
                _ => ways.push([high, low]),
            }
        }
        let wire = self.gate(ways);
        self.digits.insert((count, n), wire);
        (self.justifications <= self.most_justifications).then_some(wire)
    }

    fn gate(&mut self, mut ways: SmallVec<[[Wire; 2]; 2]>) -> Wire {
        ways.retain(|way| !way.contains(&Wire::False));
        match ways[..] {
            [] => Wire::False,
            [[only, Wire::True] | [Wire::True, only]] => only,
            _ if ways.contains(&[Wire::True; 2]) => Wire::True,
            _ => {
                self.justifications += ways.len();
                self.gates.push(ways);
                Wire::Gate(self.gates.len() as u32 - 1)
            }
        }
    }

    /// Writes the gates as justifications, and returns a node for `output`.
    pub fn write(mut self, cx: &mut Cx<'_>, output: Wire) -> Node {
        let class = cx.hidden_class::<usize>("sum");
        self.gates.push(SmallVec::from_iter((output != Wire::False).then_some([output; 2])));
        let mut nodes: Vec<Node> = Vec::with_capacity(self.gates.len());
        for ways in &self.gates {
            let node = cx.node(class, nodes.len());
            for way in ways {
                let inputs = way.iter().filter_map(|&wire| match wire {
                    Wire::Input(node) => Some(node),
                    Wire::Gate(gate) => Some(nodes[gate as usize]),
                    Wire::False | Wire::True => None,
                });
                let mut inputs = SmallVec::<[Node; 2]>::from_iter(inputs);
                inputs.dedup();
                cx.given(&inputs).justify(node);
            }
            nodes.push(node);
        }
        nodes[nodes.len() - 1]
    }
}

fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}
