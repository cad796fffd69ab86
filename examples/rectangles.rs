//! Learns a rectangle from points inside and outside it (Gunter, Ngair and Subramanian, "The Common
//! Order-Theoretic Structure of Version Spaces and ATMSs", section 3.5). The language is never
//! listed; only its boundaries are.

use suppose::posets::{Concepts, Poset, QuasiLattice, VersionSpace};

type Point = [u32; 2];

/// The first and last coordinate on each axis, or `None` for the empty rectangle.
type Rectangle = Option<[(u32, u32); 2]>;

/// The rectangles whose coordinates run from 0 to `last`.
struct Grid {
    last: u32,
}

impl Poset for Grid {
    type Element = Rectangle;

    fn le(&self, a: &Rectangle, b: &Rectangle) -> bool {
        self.quasi_meet(a, b) == [*a]
    }
}

impl QuasiLattice for Grid {
    fn quasi_join(&self, a: &Rectangle, b: &Rectangle) -> Vec<Rectangle> {
        let hull = a.zip(*b).map(|(a, b)| [0, 1].map(|i| (a[i].0.min(b[i].0), a[i].1.max(b[i].1))));
        vec![hull.or(*a).or(*b)]
    }

    fn quasi_meet(&self, a: &Rectangle, b: &Rectangle) -> Vec<Rectangle> {
        let both = a.zip(*b).map(|(a, b)| [0, 1].map(|i| (a[i].0.max(b[i].0), a[i].1.min(b[i].1))));
        vec![both.filter(|sides| sides.iter().all(|(first, last)| first <= last))]
    }
}

impl Concepts for Grid {
    type Instance = Point;

    fn covers(&self, rectangle: &Rectangle, point: &Point) -> bool {
        self.le(&Some(point.map(|at| (at, at))), rectangle)
    }

    fn most_specific(&self, covering: Option<&Point>) -> Vec<Rectangle> {
        vec![covering.map(|point| point.map(|at| (at, at)))]
    }

    /// The half-planes on the four sides of the point.
    fn most_general(&self, excluding: Option<&Point>) -> Vec<Rectangle> {
        let whole = (0, self.last);
        let Some(&[x, y]) = excluding else { return vec![Some([whole; 2])] };
        let beside = |at: u32| {
            [(at > 0).then(|| (0, at - 1)), (at < self.last).then(|| (at + 1, self.last))]
        };
        let left_and_right = beside(x).map(|side| side.map(|side| [side, whole]));
        let below_and_above = beside(y).map(|side| side.map(|side| [whole, side]));
        [left_and_right, below_and_above].concat()
    }
}

const EXAMPLES: [(Point, bool); 3] = [([13, 13], false), ([12, 12], true), ([11, 11], true)];

fn main() {
    let mut space = VersionSpace::new(&Grid { last: 15 });
    for (point, inside) in EXAMPLES {
        space.learn(&point, inside);
        println!("{point:?} is {}", if inside { "inside" } else { "outside" });
        let concepts = space.concepts();
        for (bound, rectangles) in [("least", concepts.minimal()), ("most", concepts.maximal())] {
            for [(left, right), (bottom, top)] in rectangles.iter().flatten() {
                println!("  at {bound} x in {left}..={right}, y in {bottom}..={top}");
            }
        }
    }
    for point in [[11, 12], [14, 12], [14, 14]] {
        let verdict =
            space.classify(&point).map(|inside| if inside { "inside" } else { "outside" });
        println!("so {point:?} is {}", verdict.unwrap_or("undecided"));
    }
}

#[test]
fn a_point_is_excluded_by_half_planes() {
    let [left, right] = [(0, 12), (14, 15)].map(|side| Some([side, (0, 15)]));
    let [below, above] = [(0, 12), (14, 15)].map(|side| Some([(0, 15), side]));
    let expected = [
        (None, vec![left, right, below, above]),
        (Some([(12, 12); 2]), vec![left, below]),
        (Some([(11, 12); 2]), vec![left, below]),
    ];
    let mut space = VersionSpace::new(&Grid { last: 15 });
    for ((point, inside), (specific, general)) in EXAMPLES.into_iter().zip(expected) {
        space.learn(&point, inside);
        assert_eq!(space.concepts().minimal(), [specific]);
        assert_eq!(space.concepts().maximal(), general);
    }
}
