//! Plain programs to compare the engine with.

use std::collections::VecDeque;
use std::hint::black_box;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::networks::Network;

/// An environment of the textbook ATMS: a sorted list.
type Env = Vec<u32>;

fn is_subset(small: &[u32], large: &[u32]) -> bool {
    let mut rest = large.iter();
    small.len() <= large.len() && small.iter().all(|a| rest.find(|b| a <= *b) == Some(a))
}

/// Adds to a label by linear scans, and says whether it changed.
fn add(label: &mut Vec<Env>, env: &Env) -> bool {
    let is_new = !label.iter().any(|old| is_subset(old, env));
    if is_new {
        label.retain(|old| !is_subset(env, old));
        label.push(env.clone());
    }
    is_new
}

/// The textbook ATMS, breadth first so that little is added and then removed. Returns the number
/// of environments in the labels of the derived nodes.
pub fn textbook_labels(network: &Network) -> usize {
    let contradiction = network.nodes;
    let mut labels = vec![Vec::<Env>::new(); network.nodes + 1];
    let mut uses = vec![Vec::new(); network.nodes + 1];
    let mut queue: VecDeque<_> = (0..network.assumptions).map(|a| (a, vec![a as u32])).collect();
    for justification @ (consequent, antecedents) in &network.justifications {
        antecedents.iter().for_each(|&antecedent| uses[antecedent].push(justification));
        if antecedents.is_empty() {
            queue.push_back((consequent.unwrap_or(contradiction), Env::new()));
        }
    }
    while let Some((node, env)) = queue.pop_front() {
        if labels[contradiction].iter().any(|bad| is_subset(bad, &env))
            || !add(&mut labels[node], &env)
        {
            continue;
        }
        if node == contradiction {
            labels[..node].iter_mut().for_each(|label| label.retain(|old| !is_subset(&env, old)));
        }
        for (consequent, antecedents) in &uses[node] {
            let others = antecedents.iter().filter(|&&other| other != node);
            let product = others.fold(vec![env.clone()], |so_far, &other| {
                let pairs =
                    so_far.iter().flat_map(|a| labels[other].iter().map(move |b| [&a[..], b]));
                let unions = pairs.map(|pair| {
                    let mut union = pair.concat();
                    union.sort_unstable();
                    union.dedup();
                    union
                });
                unions.collect()
            });
            queue.extend(product.into_iter().map(|env| (consequent.unwrap_or(contradiction), env)));
        }
    }
    labels[network.assumptions..contradiction].iter().map(Vec::len).sum()
}

/// Counts the placements of queens with three bit masks.
pub fn bitmask_queens(board: u32, columns: u32, left: u32, right: u32) -> u64 {
    let (mut free, mut count) = (board & !(columns | left | right), u64::from(columns == board));
    while free != 0 {
        let bit = free & free.wrapping_neg();
        free ^= bit;
        count += bitmask_queens(board, columns | bit, (left | bit) << 1, (right | bit) >> 1);
    }
    count
}

/// Calls a closure on each value, interns the result, and records where it came from.
pub fn plain_rule_runs(rule: &dyn Fn(u64) -> u64) -> usize {
    let mut values = IndexSet::<u64, FxBuildHasher>::from_iter([0]);
    let mut records = Vec::new();
    while let Some(&value) = values.get_index(records.len()) {
        let (result, _) = values.insert_full(black_box(rule)(value));
        records.push((result as u32, records.len() as u32));
    }
    black_box(records).len()
}
