//! The plain method for fault trees, to compare the engine with: one BDD in depth-first order
//! (gates before events, the most shared first), then Rauzy's minimal solutions, and no modules.
//! Prints the number of minimal cut sets and the probability of a file's first root.

use std::cmp::Reverse;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use suppose_solvers::{FaultTrees, Source, TopEvent, TreePart};

#[derive(Clone, Copy, PartialEq, Hash)]
enum Op {
    And,
    Or,
    /// The sets of the first operand that contain no set of the second.
    Without,
}

/// A level, a low side and a high side.
type Node = (u32, u32, u32);

/// Nodes of both kinds of diagram, with 0 and 1 as the terminals, and a lossy cache.
struct Table {
    nodes: Vec<Node>,
    unique: FxHashMap<Node, u32>,
    cache: Vec<((Op, u32, u32), u32)>,
}

impl Table {
    fn node(&mut self, node: Node) -> u32 {
        if self.nodes.len() > self.cache.len() {
            self.cache = vec![((Op::And, 0, 0), 0); 2 * self.cache.len()];
        }
        *self.unique.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        })
    }

    fn cached(&mut self, key: (Op, u32, u32), compute: impl FnOnce(&mut Self) -> u32) -> u32 {
        let hash = FxBuildHasher.hash_one(key) as usize;
        let (known, result) = self.cache[hash & (self.cache.len() - 1)];
        if known == key {
            return result;
        }
        let (result, size) = (compute(self), self.cache.len());
        self.cache[hash & (size - 1)] = (key, result);
        result
    }

    fn apply(&mut self, op: Op, f: u32, g: u32) -> u32 {
        let (f, g) = (f.min(g), f.max(g));
        if f < 2 || f == g {
            return if (f == 0) == (op == Op::And) { f } else { g };
        }
        self.cached((op, f, g), |table| {
            let (a, b) = (table.nodes[f as usize], table.nodes[g as usize]);
            let level = a.0.min(b.0);
            let sides = |node: Node, id| if node.0 == level { (node.1, node.2) } else { (id, id) };
            let ((f0, f1), (g0, g1)) = (sides(a, f), sides(b, g));
            let (low, high) = (table.apply(op, f0, g0), table.apply(op, f1, g1));
            if low == high { low } else { table.node((level, low, high)) }
        })
    }

    fn sets(&mut self, level: u32, low: u32, high: u32) -> u32 {
        if high == 0 { low } else { self.node((level, low, high)) }
    }

    fn without(&mut self, f: u32, g: u32) -> u32 {
        if f == 0 || g == 1 || f == g {
            return 0;
        } else if g == 0 || f == 1 {
            return f;
        }
        self.cached((Op::Without, f, g), |table| {
            let (a, b) = (table.nodes[f as usize], table.nodes[g as usize]);
            if a.0 > b.0 {
                return table.without(f, b.1);
            }
            let (g0, g1) = if a.0 == b.0 { (b.1, b.2) } else { (g, 0) };
            let (low, high) = (table.without(a.1, g0), table.without(a.2, g1));
            let high = table.without(high, g0);
            table.sets(a.0, low, high)
        })
    }

    /// A value for each node that `f` reaches, from those of its sides.
    fn fold<T: Copy>(
        &mut self,
        f: u32,
        known: &mut Vec<Option<T>>,
        join: &impl Fn(&mut Self, u32, T, T) -> T,
    ) -> T {
        known.resize(known.len().max(f as usize + 1), None);
        known[f as usize].unwrap_or_else(|| {
            let (level, low, high) = self.nodes[f as usize];
            let (low, high) = (self.fold(low, known, join), self.fold(high, known, join));
            *known[f as usize].insert(join(self, level, low, high))
        })
    }
}

struct Builder<'a> {
    parts: &'a [TreePart<'a>],
    uses: Vec<usize>,
    built: Vec<Option<u32>>,
    /// By level.
    probabilities: Vec<f64>,
    table: Table,
}

impl Builder<'_> {
    fn build(&mut self, at: usize) -> u32 {
        if let Some(built) = self.built[at] {
            return built;
        }
        let (part, mut inputs) = (&self.parts[at], self.parts[at].inputs.clone());
        inputs.sort_by_key(|&i| (self.parts[i].probability.is_some(), Reverse(self.uses[i])));
        let inputs: Vec<u32> = inputs.into_iter().map(|input| self.build(input)).collect();
        let (inputs, table) = (inputs.into_iter().rev(), &mut self.table);
        let built = match (part.probability, &*part.connective) {
            (Some(probability), _) => {
                self.probabilities.push(probability);
                table.node((self.probabilities.len() as u32 - 1, 0, 1))
            }
            (_, "and") => inputs.fold(1, |f, g| table.apply(Op::And, f, g)),
            (_, "or") => inputs.fold(0, |f, g| table.apply(Op::Or, f, g)),
            (_, other) => {
                let least = other.strip_prefix("at least ").expect("the tree is coherent");
                let mut counts = [vec![1], vec![0; least.parse().expect("a number")]].concat();
                for input in inputs {
                    for count in (1..counts.len()).rev() {
                        let raised = table.apply(Op::And, counts[count - 1], input);
                        counts[count] = table.apply(Op::Or, counts[count], raised);
                    }
                }
                counts[counts.len() - 1]
            }
        };
        *self.built[at].insert(built)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Some(path) = std::env::args().skip(1).find(|word| word != "--bench") else {
        println!("scripts/benchmark.py runs this baseline");
        return Ok(());
    };
    let model = FaultTrees::parse(&[Source::open(path)?], 8760.0)?;
    let parts = TopEvent::new(&model, model.roots().next().ok_or("no root")?)?.outline();
    let mut uses = vec![0; parts.len()];
    parts.iter().flat_map(|part| &part.inputs).for_each(|&input| uses[input] += 1);
    let (nodes, cache) = (vec![(u32::MAX, 0, 0); 2], vec![((Op::And, 0, 0), 0); 1 << 12]);
    let table = Table { nodes, unique: FxHashMap::default(), cache };
    let built = vec![None; parts.len()];
    let mut builder = Builder { parts: &parts, uses, built, probabilities: Vec::new(), table };
    let top = builder.build(parts.len() - 1);
    let Builder { mut table, probabilities, .. } = builder;

    let probability = table.fold(top, &mut vec![Some(0.0), Some(1.0)], &|_, level, low, high| {
        low + probabilities[level as usize] * (high - low)
    });
    let cut_sets = table.fold(top, &mut vec![Some(0), Some(1)], &|table, level, low, high| {
        let high = table.without(high, low);
        table.sets(level, low, high)
    });
    let count =
        table.fold(cut_sets, &mut vec![Some(0u128), Some(1)], &|_, _, low, high| low + high);
    println!(r#"{{"count": {count}, "probability": {probability:e}}}"#);
    Ok(())
}
