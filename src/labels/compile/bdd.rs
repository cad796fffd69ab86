//! Binary decision diagrams with complement edges (Brace, Rudell and Bryant, "Efficient
//! Implementation of a BDD Package"). A conjunction runs from an explicit stack, which survives a
//! pause.
//!
//! A conjunction can be *truncated* to a size: its result is then right wherever at most so many
//! variables are true, and small (Jung, Han and Ha, "A Fast BDD Algorithm for Large Coherent Fault
//! Trees Analysis").

use std::ops::Not;

use rustc_hash::FxHashMap;

use super::function::{Branch, FALSE, TRUE};
use crate::error::Error;
use crate::sets::diagram::{Allowance, Limit, Unfinished, slot};
use crate::tuning::Tuning;

/// A function: the index of a node, and in the last bit whether it is negated. Low edges are never
/// negated, so that bit is also the function's value where all variables are false.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Edge(u32);

impl Edge {
    pub const FALSE: Edge = Edge(0);
    pub const TRUE: Edge = Edge(1);
    /// Stands for a result that is not known yet.
    const UNKNOWN: Edge = Edge(u32::MAX);

    fn node(self) -> usize {
        self.0 as usize / 2
    }

    fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Edge {
        Edge(self.0 ^ u32::from(negate))
    }
}

impl Not for Edge {
    type Output = Edge;

    fn not(self) -> Edge {
        self.negated_if(true)
    }
}

/// The size of a conjunction that is not truncated.
pub(super) const ANY_SIZE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Node {
    level: u32,
    low: Edge,
    high: Edge,
}

/// The conjunction of two functions, where at most `size` variables are true.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Call {
    f: Edge,
    g: Edge,
    size: u32,
}

/// A call that waits for the calls on its two sides.
#[derive(Clone, Copy, Debug)]
struct Frame {
    call: Call,
    level: u32,
    low: Edge,
    high_call: Call,
}

#[derive(Debug)]
pub(super) struct Bdd {
    /// The terminal, and then each node after its children.
    nodes: Vec<Node>,
    /// The unique table: indices of nodes, found by linear probing. 0 marks a free slot.
    unique: Vec<u32>,
    /// The computed table, which is lossy.
    cache: Vec<(Call, Edge)>,
    stack: Vec<Frame>,
    /// The outermost call of a paused conjunction, and the call to go on with.
    paused: Option<(Call, Call)>,
    /// The number of nodes after the last collection.
    live_nodes: usize,
    /// For each level, whether it is a case. Cases do not count towards a size.
    is_case: Vec<bool>,
    has_cases: bool,
    /// Whether a truncated result must be [`Edge::FALSE`] if it is false up to its size. That costs
    /// the shortcuts that return an operand as it is.
    pub detects_false: bool,
}

impl Bdd {
    pub fn new(is_case: Vec<bool>) -> Bdd {
        let tuning = &Tuning::current().diagrams;
        Bdd {
            nodes: vec![Node { level: u32::MAX, low: Edge::FALSE, high: Edge::FALSE }],
            unique: vec![0; tuning.first_unique_slots],
            cache: vec![Default::default(); tuning.first_cache_slots],
            stack: Vec::new(),
            paused: None,
            live_nodes: 0,
            has_cases: is_case.contains(&true),
            is_case,
            detects_false: false,
        }
    }

    pub fn level(&self, f: Edge) -> u32 {
        self.nodes[f.node()].level
    }

    /// The function that is `high` where the variable at `level` is true, and `low` elsewhere.
    #[inline]
    pub fn branch(&mut self, level: u32, low: Edge, high: Edge) -> Edge {
        if low == high {
            return low;
        }
        let negate = low.is_negated();
        let node = Node { level, low: low.negated_if(negate), high: high.negated_if(negate) };
        let mut at = slot(self.unique.len(), level, node.low.0, node.high.0);
        while self.unique[at] != 0 {
            if self.nodes[self.unique[at] as usize] == node {
                return Edge(2 * self.unique[at]).negated_if(negate);
            }
            at = (at + 1) & (self.unique.len() - 1);
        }
        let index = self.nodes.len() as u32;
        self.unique[at] = index;
        self.nodes.push(node);
        // `make_room` normally comes first, and asks the budget.
        if 4 * self.nodes.len() > 3 * self.unique.len() {
            self.resize(2 * self.unique.len());
        }
        Edge(2 * index).negated_if(negate)
    }

    #[inline]
    fn sides(&self, f: Edge, level: u32) -> (Edge, Edge) {
        let (node, negate) = (self.nodes[f.node()], f.is_negated());
        match node.level == level {
            true => (node.low.negated_if(negate), node.high.negated_if(negate)),
            false => (f, f),
        }
    }

    /// The conjunction, truncated to `size`. After a pause, the same call goes on where it stopped.
    pub fn and(
        &mut self,
        f: Edge,
        g: Edge,
        size: u32,
        allowance: &mut Allowance,
    ) -> Result<Edge, Unfinished> {
        let outermost = Call { f, g, size };
        let resumed = self.paused.take().filter(|paused| paused.0 == outermost);
        let mut call = resumed.map_or_else(
            || {
                self.stack.clear();
                outermost
            },
            |paused| paused.1,
        );
        loop {
            (call.f, call.g) = (call.f.min(call.g), call.f.max(call.g));
            let Some(mut result) = self.known(call) else {
                call = self.expand(call);
                let step = Tuning::current().compiler.steps_per_conjunction;
                if let Err(stop) =
                    allowance.tick(step).and_then(|()| Ok(self.make_room(allowance)?))
                {
                    self.paused = Some((outermost, call));
                    return Err(stop);
                }
                continue;
            };
            call = loop {
                let Some(frame) = self.stack.last_mut() else { return Ok(result) };
                if frame.low == Edge::UNKNOWN {
                    frame.low = result;
                    break frame.high_call;
                }
                let Frame { call, level, low, .. } = *frame;
                self.stack.pop();
                result = self.branch(level, low, result);
                let at = self.cache_slot(call);
                self.cache[at] = (call, result);
            };
        }
    }

    #[inline]
    fn cache_slot(&self, call: Call) -> usize {
        slot(self.cache.len(), call.size, call.f.0, call.g.0)
    }

    /// The result of a call whose operands are in order, if it is a terminal case or is cached.
    #[inline]
    fn known(&self, call: Call) -> Option<Edge> {
        let Call { f, g, size } = call;
        if f == Edge::FALSE || f == !g {
            return Some(Edge::FALSE);
        }
        if size == 0 && !self.has_cases {
            return Some(Edge::FALSE.negated_if(f.is_negated() && g.is_negated()));
        }
        if (f == Edge::TRUE || f == g) && (!self.detects_false || g == Edge::TRUE) {
            return Some(g);
        }
        let (cached, result) = self.cache[self.cache_slot(call)];
        (cached == call).then_some(result)
    }

    /// Pushes the frame of `call`, and returns the call on its low side.
    #[inline]
    fn expand(&mut self, call: Call) -> Call {
        let Call { f, g, size } = call;
        let level = self.level(f).min(self.level(g));
        let ((f0, f1), (g0, g1)) = (self.sides(f, level), self.sides(g, level));
        let low_call = Call { f: f0, g: g0, size };
        let high_call = match size {
            _ if size == ANY_SIZE || self.is_case[level as usize] => Call { f: f1, g: g1, size },
            0 => low_call,
            _ => Call { f: f1, g: g1, size: size - 1 },
        };
        self.stack.push(Frame { call, level, low: Edge::UNKNOWN, high_call });
        low_call
    }

    #[inline]
    fn make_room(&mut self, allowance: &Allowance) -> Result<(), Error> {
        if 2 * self.nodes.len() <= self.unique.len() {
            return Ok(());
        }
        let slots = 2 * self.unique.len();
        // An edge has 31 bits for its node.
        i32::try_from(slots).map_err(|_| Error::OutOfMemory)?;
        allowance.reserve(slots * (size_of::<u32>() + size_of::<(Call, Edge)>() / 4))?;
        self.resize(slots);
        Ok(())
    }

    /// Rebuilds the unique table with so many slots, and lets the computed table grow with it.
    #[cold]
    fn resize(&mut self, slots: usize) {
        self.unique = Vec::new();
        self.unique = vec![0; slots];
        for (node, index) in self.nodes.iter().zip(0..).skip(1) {
            let mut at = slot(slots, node.level, node.low.0, node.high.0);
            while self.unique[at] != 0 {
                at = (at + 1) & (slots - 1);
            }
            self.unique[at] = index;
        }
        let wanted = slots / Tuning::current().compiler.unique_slots_per_cache_slot;
        if wanted > self.cache.len() {
            for entry in std::mem::replace(&mut self.cache, vec![Default::default(); wanted]) {
                let at = self.cache_slot(entry.0);
                self.cache[at] = entry;
            }
        }
    }

    /// The function that is true where `f` is for all values of the cases. `done` has the results
    /// for the parts of `f`, and keeps them over a pause.
    pub fn in_every_case(
        &mut self,
        f: Edge,
        size: u32,
        done: &mut FxHashMap<Edge, Edge>,
        allowance: &mut Allowance,
    ) -> Result<Edge, Unfinished> {
        done.extend([(Edge::FALSE, Edge::FALSE), (Edge::TRUE, Edge::TRUE)]);
        let mut open = vec![f];
        while let Some(&part) = open.last() {
            let level = self.level(part);
            let (low, high) = self.sides(part, level);
            match (done.get(&low), done.get(&high)) {
                _ if done.contains_key(&part) => _ = open.pop(),
                (None, _) => open.push(low),
                (_, None) => open.push(high),
                (Some(&low), Some(&high)) => {
                    let result = match self.is_case[level as usize] {
                        true => self.and(low, high, size, allowance)?,
                        false => self.branch(level, low, high),
                    };
                    done.insert(part, result);
                    allowance.tick(8)?;
                }
            }
        }
        Ok(done[&f])
    }

    /// Whether enough nodes were made since the last collection to pay for another.
    pub fn needs_collection(&self) -> bool {
        let tuning = &Tuning::current().diagrams;
        self.paused.is_none()
            && self.nodes.len()
                > tuning.growth_before_collection * self.live_nodes + tuning.least_garbage
    }

    /// Garbage collection: drops the nodes that `roots` do not reach, and updates the roots.
    pub fn collect(&mut self, mut roots: [&mut [Edge]; 2]) {
        let mut renamed = vec![0; self.nodes.len()];
        roots.iter().flat_map(|roots| roots.iter()).for_each(|root| renamed[root.node()] = 1);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if renamed[index] != 0 {
                (renamed[node.low.node()], renamed[node.high.node()]) = (1, 1);
            }
        }
        renamed[0] = 0;
        let rename = |renamed: &[u32], f: Edge| Edge(2 * renamed[f.node()] + (f.0 & 1));
        self.live_nodes = 1;
        for index in 1..self.nodes.len() {
            if renamed[index] != 0 {
                let Node { level, low, high } = self.nodes[index];
                let (low, high) = (rename(&renamed, low), rename(&renamed, high));
                self.nodes[self.live_nodes] = Node { level, low, high };
                renamed[index] = self.live_nodes as u32;
                self.live_nodes += 1;
            }
        }
        self.nodes.truncate(self.live_nodes);
        for root in roots.iter_mut().flat_map(|roots| roots.iter_mut()) {
            *root = rename(&renamed, *root);
        }
        self.live_nodes = self.live_nodes.max(roots[0].len());
        self.cache.fill(Default::default());
        self.resize(self.unique.len());
    }

    /// The diagram of `f` without complement edges, and its root.
    pub fn export(&self, f: Edge) -> (Vec<Branch>, u32) {
        const UNSEEN: u32 = u32::MAX;
        let (mut branches, mut ids) = (Branch::terminals(), vec![UNSEEN; 2 * self.nodes.len()]);
        ids[..2].copy_from_slice(&[FALSE, TRUE]);
        let mut open = Vec::from_iter((f.node() != 0).then_some(f));
        while let Some(&part) = open.last() {
            let level = self.level(part);
            let (without, with) = self.sides(part, level);
            match (ids[without.0 as usize], ids[with.0 as usize]) {
                (UNSEEN, _) => open.push(without),
                (_, UNSEEN) => open.push(with),
                (low, high) => {
                    ids[part.0 as usize] = branches.len() as u32;
                    branches.push(Branch { level, low, high });
                    open.pop();
                }
            }
        }
        (branches, ids[f.0 as usize])
    }
}
