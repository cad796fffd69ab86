//! Learns when a melon is ripe, from tastings of which some are wrong. Each example is an
//! assumption, and a family follows the version space of those that hold (Gunter, Ngair and
//! Subramanian, "The Common Order-Theoretic Structure of Version Spaces and ATMSs"). A collapse is
//! a contradiction, so the repairs are the minimal sets of examples to distrust.

use suppose::posets::{Concepts, Poset, QuasiLattice, VersionSpace};
use suppose::{Class, Error, Family, FamilyCx, Node, RuleResult, Solver};

/// Sugar and weight, each from 0 to 9.
type Melon = [u8; 2];
/// A melon, and whether it was found ripe.
type Example = (Melon, bool);

const EXAMPLES: [Example; 7] = [
    ([7, 5], true),
    ([5, 8], true),
    ([6, 6], false),
    ([3, 7], false),
    ([8, 2], false),
    ([2, 6], true),
    ([4, 9], false),
];

/// A concept is the least sugar and weight of a ripe melon. With 10 it covers none.
struct Thresholds;

impl Poset for Thresholds {
    type Element = Melon;

    fn le(&self, a: &Melon, b: &Melon) -> bool {
        self.covers(b, a)
    }
}

impl QuasiLattice for Thresholds {
    fn quasi_join(&self, a: &Melon, b: &Melon) -> Vec<Melon> {
        vec![[0, 1].map(|i| a[i].min(b[i]))]
    }

    fn quasi_meet(&self, a: &Melon, b: &Melon) -> Vec<Melon> {
        vec![[0, 1].map(|i| a[i].max(b[i]))]
    }
}

impl Concepts for Thresholds {
    type Instance = Melon;

    fn covers(&self, least: &Melon, melon: &Melon) -> bool {
        least[0] <= melon[0] && least[1] <= melon[1]
    }

    fn most_specific(&self, covering: Option<&Melon>) -> Vec<Melon> {
        vec![covering.copied().unwrap_or([10, 10])]
    }

    fn most_general(&self, excluding: Option<&Melon>) -> Vec<Melon> {
        excluding.map_or(vec![[0, 0]], |&[sugar, weight]| vec![[sugar + 1, 0], [0, weight + 1]])
    }
}

struct Learner {
    examples: Class<Example>,
    /// The examples that hold, and the version space of each number of the first of them.
    trusted: Vec<Node>,
    spaces: Vec<VersionSpace<'static, Thresholds>>,
    levels: Vec<usize>,
}

impl Learner {
    fn space(&self) -> &VersionSpace<'static, Thresholds> {
        &self.spaces[self.trusted.len()]
    }
}

impl Family for Learner {
    fn hold(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult {
        let (melon, ripe) = *cx.network().value(self.examples, node).ok_or("not an example")?;
        let mut space = self.space().clone();
        space.learn(&melon, ripe);
        self.trusted.push(node);
        if space.is_collapsed() {
            cx.conclude(Node::FALSE, &self.trusted);
        }
        self.spaces.push(space);
        Ok(())
    }

    fn push(&mut self) {
        self.levels.push(self.trusted.len());
    }

    fn pop(&mut self) {
        self.trusted.truncate(self.levels.pop().expect("each pop has its push"));
        self.spaces.truncate(self.trusted.len() + 1);
    }
}

/// Each minimal set of examples to distrust, with the most specific concept of the others.
fn explanations() -> Result<Vec<(Vec<Example>, Melon)>, Error> {
    let mut solver = Solver::new();
    let examples = solver.root().class("example");
    let spaces = vec![VersionSpace::new(&Thresholds)];
    let learner = Learner { examples, trusted: vec![], spaces, levels: vec![] };
    let learner = solver.install("collapse", &[examples.into()], learner);
    let all = EXAMPLES.map(|example| solver.root().assume(examples, example));

    let mut explanations = Vec::new();
    for repair in solver.query().repairs(all).into_sets()?.iter() {
        let rest =
            solver.query().given(all.into_iter().filter(|&a| !repair.contains(a))).context()?;
        let distrusted = EXAMPLES.into_iter().zip(all).filter(|&(_, a)| repair.contains(a));
        let concept = rest.family(learner).space().concepts().minimal()[0];
        explanations.push((distrusted.map(|(example, _)| example).collect(), concept));
    }
    Ok(explanations)
}

fn main() -> Result<(), Error> {
    println!("melons as ([sugar, weight], ripe): {EXAMPLES:?}");
    for (distrusted, [sugar, weight]) in explanations()? {
        println!("distrust {distrusted:?}: ripe from sugar {sugar} and weight {weight}");
    }
    Ok(())
}

#[test]
fn the_sets_to_distrust_are_the_minimal_errors_of_any_concept() {
    use std::collections::BTreeSet;

    let errors = |concept: Melon| -> Vec<Example> {
        EXAMPLES.into_iter().filter(|(m, ripe)| Thresholds.covers(&concept, m) != *ripe).collect()
    };
    let all: BTreeSet<_> = (0..121).map(|n| errors([n / 11, n % 11])).collect();
    let within = |a: &Vec<Example>, b: &Vec<Example>| a != b && a.iter().all(|e| b.contains(e));
    let minimal = all.iter().filter(|set| !all.iter().any(|other| within(other, set)));

    let mut found = explanations().unwrap();
    found.sort();
    assert!(found.len() > 1 && found.iter().map(|(distrusted, _)| distrusted).eq(minimal));
    assert!(found.into_iter().all(|(distrusted, concept)| errors(concept) == distrusted));
}
