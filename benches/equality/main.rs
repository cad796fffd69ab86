//! The equality family against the token algorithm and the transitivity axioms, and how demons scale.

#[path = "../../tests/families/reference/mod.rs"]
mod reference;
mod timing;

use std::time::Duration;

use reference::{Axioms, Reference, Tokens};
use suppose::equality::{Demons, Equality};
use suppose::terms::Term;
use suppose::{Assumption, Cx, Env, Node, Solver};
use timing::fastest;

/// The label updates that an equality cost, and the label of the pair that is asked about.
type Outcome = (u64, Vec<Env>);

/// A chain of terms with an assumption for each link, and one more link that makes it a ring.
struct Ring {
    solver: Solver,
    links: Vec<Assumption>,
}

impl Ring {
    fn new(terms: usize) -> Self {
        let mut solver = Solver::new();
        let link = solver.root().class("link");
        let links = (0..terms).map(|i| solver.root().assume(link, i)).collect();
        Ring { solver, links }
    }

    fn ends(&self, link: usize) -> [usize; 2] {
        [link, (link + 1) % self.links.len()]
    }

    fn under<T>(&mut self, link: usize, write: impl FnOnce(&mut Cx<'_>) -> T) -> T {
        let assumed = self.solver.network().assumed(self.links[link]);
        write(&mut self.solver.root().given(&[assumed]))
    }

    fn state(&mut self, equality: Equality, link: usize) {
        let [left, right] = self.ends(link).map(name);
        self.under(link, |cx| equality.equate(cx, left, right));
    }

    fn tell(&self, reference: &mut impl Reference, link: usize) {
        let [s, t] = self.ends(link);
        reference.equate(s, t, Env::from([self.links[link]]));
    }

    fn label(&mut self, goal: Node) -> Vec<Env> {
        self.solver.query().label(goal).expect("no budget").iter().collect()
    }
}

fn name(number: usize) -> Term {
    Term::name(&format!("t{number}"))
}

const RUNS: usize = 7;

fn ours(terms: usize) -> (Duration, Outcome) {
    let chain = || {
        let mut ring = Ring::new(terms);
        let equality = Equality::install(&mut ring.solver);
        (0..terms - 1).for_each(|link| ring.state(equality, link));
        let goal = equality.node(&mut ring.solver.root(), name(0), name(terms / 2));
        ring.label(goal);
        (ring, equality, goal)
    };
    fastest(RUNS, chain, |(ring, equality, goal)| {
        let before = ring.solver.stats().label_updates;
        ring.state(*equality, terms - 1);
        let label = ring.label(*goal);
        (ring.solver.stats().label_updates - before, label)
    })
}

/// The axioms as justifications in the engine, which is what a user would write without the family.
fn justified(terms: usize) -> (Duration, Vec<Env>) {
    let chain = || {
        let mut ring = Ring::new(terms);
        let mut cx = ring.solver.root();
        let equal = cx.class("equal");
        let row = |u: usize| (0..terms).map(|v| cx.node(equal, (u.min(v), u.max(v)))).collect();
        let nodes: Vec<Vec<Node>> = (0..terms).map(row).collect();
        for (u, v) in (0..terms).flat_map(|u| (0..u).map(move |v| (u, v))) {
            for w in (0..terms).filter(|&w| w != u && w != v) {
                cx.given(&[nodes[u][w], nodes[w][v]]).justify(nodes[u][v]);
            }
        }
        (0..terms - 1).for_each(|link| ring.under(link, |cx| cx.justify(nodes[link][link + 1])));
        ring.label(nodes[0][terms / 2]);
        (ring, nodes)
    };
    fastest(2, chain, |(ring, nodes)| {
        ring.under(terms - 1, |cx| cx.justify(nodes[0][terms - 1]));
        ring.label(nodes[0][terms / 2])
    })
}

fn theirs<R: Reference>(terms: usize) -> (Duration, Outcome) {
    let ring = Ring::new(terms);
    let chain = || {
        let mut reference = R::new(terms);
        (0..terms - 1).for_each(|link| ring.tell(&mut reference, link));
        reference
    };
    fastest(RUNS, chain, |reference| {
        let before = reference.attempts();
        ring.tell(reference, terms - 1);
        let mut label = reference.label(0, terms / 2);
        label.sort();
        (reference.attempts() - before, label)
    })
}

fn chains() {
    println!("One more equality, between the ends of a chain: label updates, and time.");
    println!(
        "The peers' updates are attempts; ours are the environments added, by the engine too."
    );
    println!(
        "terms {:>20} {:>20} {:>28} {:>21}",
        "ours", "tokens", "axioms", "axioms in the engine"
    );
    for terms in [8, 16, 32, 64, 128] {
        let results = [ours(terms), theirs::<Tokens>(terms), theirs::<Axioms>(terms)];
        let expected = &results[0].1.1;
        print!("{terms:>5}");
        for (time, (updates, label)) in &results {
            assert_eq!(label, expected);
            print!(" {updates:>9} {time:>10.1?}");
        }
        let ratio = |time: Duration| time.div_duration_f64(results[0].0);
        print!(" {:>6.1}x", ratio(results[2].0));
        // Beyond this there are a million justifications, and they would take most of the run.
        if terms <= 64 {
            let (time, label) = justified(terms);
            assert_eq!(label, *expected);
            print!(" {time:>13.1?} {:>6.1}x", ratio(time));
        }
        println!();
    }
}

/// Each demon matches two terms as they are spelt and one through an equality. All the terms and
/// patterns have the same operator, so only the index keeps them apart.
fn demons(terms: usize, patterns: usize) -> Duration {
    let f = |left: Term, right: Term| Term::compound(Term::name("f"), [left, right]);
    let key = |demon: usize| Term::number(demon as i64);
    let input = || {
        let first = |i: usize| if i < 2 * patterns { key(i / 2) } else { name(i) };
        let terms: Vec<Term> = (0..terms).map(|i| f(first(i), name(i))).collect();
        (Solver::new(), terms)
    };
    let (time, runs) = fastest(RUNS, input, |(solver, terms)| {
        let equality = Equality::install(solver);
        let demons = Demons::install(solver, equality);
        let cx = &mut solver.root();
        for demon in 0..patterns {
            demons.demon(cx, "demon", f(key(demon), Term::variable("X")), |_, _| Ok(()));
            equality.assume(cx, name(2 * patterns + demon), key(demon));
        }
        terms.iter().for_each(|term| demons.mention(cx, term.clone()));
        solver.query().saturate().expect("no budget");
        solver.stats().rule_runs
    });
    assert_eq!(runs, 3 * patterns as u64);
    println!("{terms:>7} terms, {patterns:>4} demons: {time:.1?}");
    time
}

fn main() {
    chains();
    println!("\nDemons, with three matches each");
    let (small, large) = (demons(10_000, 100), demons(100_000, 1_000));
    println!("ten times the terms and demons cost {:.1}x", large.div_duration_f64(small));
}
