//! Networks of plain justifications, as data.

/// Nodes are numbers, the first of them assumptions.
pub struct Network {
    pub assumptions: usize,
    pub nodes: usize,
    /// The consequent is `None` for a contradiction.
    pub justifications: Vec<(Option<usize>, Vec<usize>)>,
}

/// Which vertices of a square grid can be reached from a corner, with an assumption for each edge.
pub fn grid(side: usize) -> Network {
    let assumptions = 2 * side * (side - 1);
    let mut justifications = vec![(Some(assumptions), Vec::new())];
    let edges = (0..side * side).flat_map(|from| {
        let right = Some(from + 1).filter(|to| to % side != 0);
        let down = Some(from + side).filter(|&to| to < side * side);
        right.into_iter().chain(down).map(move |to| [from, to].map(|v| assumptions + v))
    });
    for (edge, [from, to]) in edges.enumerate() {
        justifications.extend([(Some(to), vec![from, edge]), (Some(from), vec![to, edge])]);
    }
    Network { assumptions, nodes: assumptions + side * side, justifications }
}

/// Layers of `width` nodes in blocks of four, each node with two justifications from its block in
/// the layer before; and a nogood for each block.
pub fn layered(width: usize, depth: usize) -> Network {
    let mut justifications = Vec::new();
    for node in width..width * (depth + 1) {
        let before = |step: usize| (node - width) / 4 * 4 + (node + step) % 4;
        justifications.extend([0, 2].map(|k| (Some(node), vec![before(k), before(k + 1)])));
    }
    justifications.extend((0..width).step_by(4).map(|block| (None, vec![block, block + 2])));
    Network { assumptions: width, nodes: width * (depth + 1), justifications }
}

/// 64 assumptions, 20 nogoods of two of them, and layers of 24 nodes that each have three
/// justifications from one or two nodes of the layer before.
pub fn and_or(layers: usize, seed: u64) -> Network {
    let mut dice = fastrand::Rng::with_seed(seed);
    let mut justifications: Vec<_> =
        (0..20).map(|_| (None, dice.choose_multiple(0..64, 2))).collect();
    let mut before = 0..64;
    for _ in 0..layers {
        let layer = before.end..before.end + 24;
        for node in layer.clone().flat_map(|node| [node; 3]) {
            let count = dice.usize(1..=2);
            justifications.push((Some(node), dice.choose_multiple(before.clone(), count)));
        }
        before = layer;
    }
    Network { assumptions: 64, nodes: before.end, justifications }
}
