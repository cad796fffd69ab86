//! Learns a concept from coloured shapes (Gunter, Ngair and Subramanian, "The Common
//! Order-Theoretic Structure of Version Spaces and ATMSs", section 3.2).

use suppose::posets::{Concepts, Poset, QuasiLattice, VersionSpace};

const COLOURS: [&str; 2] = ["red", "blue"];
const SHAPES: [&str; 2] = ["square", "circle"];

type Object = (&'static str, &'static str);

/// A name, and the objects that it covers.
type Concept = (String, Vec<Object>);

/// A language small enough to list.
struct Language(Vec<Concept>);

impl Language {
    fn new() -> Self {
        let objects = COLOURS.map(|colour| SHAPES.map(|shape| (colour, shape))).concat();
        let mut concepts = vec![("nothing".into(), vec![]), ("anything".into(), objects.clone())];
        concepts.extend(objects.iter().map(|&o| (format!("{} {}", o.0, o.1), vec![o])));
        for word in COLOURS.into_iter().chain(SHAPES) {
            let described = objects.iter().filter(|o| o.0 == word || o.1 == word);
            concepts.push((word.into(), described.copied().collect()));
        }
        Language(concepts)
    }

    fn all(&self, test: impl Fn(&Concept) -> bool) -> Vec<Concept> {
        self.0.iter().filter(|concept| test(concept)).cloned().collect()
    }
}

impl Poset for Language {
    type Element = Concept;

    fn le(&self, a: &Concept, b: &Concept) -> bool {
        a.1.iter().all(|object| self.covers(b, object))
    }
}

impl QuasiLattice for Language {
    fn quasi_join(&self, a: &Concept, b: &Concept) -> Vec<Concept> {
        self.all(|bound| self.le(a, bound) && self.le(b, bound))
    }

    fn quasi_meet(&self, a: &Concept, b: &Concept) -> Vec<Concept> {
        self.all(|bound| self.le(bound, a) && self.le(bound, b))
    }
}

impl Concepts for Language {
    type Instance = Object;

    fn covers(&self, concept: &Concept, object: &Object) -> bool {
        concept.1.contains(object)
    }

    fn most_specific(&self, covering: Option<&Object>) -> Vec<Concept> {
        self.all(|concept| covering.is_none_or(|object| self.covers(concept, object)))
    }

    fn most_general(&self, excluding: Option<&Object>) -> Vec<Concept> {
        self.all(|concept| !excluding.is_some_and(|object| self.covers(concept, object)))
    }
}

fn describe(space: &VersionSpace<Language>) -> String {
    let names = |concepts: &[Concept]| Vec::from_iter(concepts.iter().map(|c| &*c.0)).join(" or ");
    match space.converged() {
        Some((name, _)) => format!("exactly {name}"),
        None if space.is_collapsed() => "no concept fits".into(),
        None => {
            let concepts = space.concepts();
            format!("from {} to {}", names(concepts.minimal()), names(concepts.maximal()))
        }
    }
}

fn lessons() -> [String; 5] {
    let language = Language::new();
    let (mut first, mut second) = (VersionSpace::new(&language), VersionSpace::new(&language));
    first.learn(&("blue", "circle"), false);
    second.learn(&("red", "square"), true);
    let mut both = first.merge(&second);
    let merged = describe(&both);
    both.learn(&("red", "circle"), true);
    let converged = describe(&both);
    both.learn(&("blue", "square"), true);
    [
        format!("not a blue circle: {}", describe(&first)),
        format!("a red square: {}", describe(&second)),
        format!("merged: {merged}"),
        format!("and a red circle: {converged}"),
        format!("and a blue square: {}", describe(&both)),
    ]
}

fn main() {
    println!("{}", lessons().join("\n"));
}

#[test]
fn the_boundaries_are_the_papers() {
    let expected = [
        "not a blue circle: from nothing to red or square",
        "a red square: from red square to anything",
        "merged: from red square to red or square",
        "and a red circle: exactly red",
        "and a blue square: no concept fits",
    ];
    assert_eq!(lessons(), expected);
}
