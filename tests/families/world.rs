//! A solver with both families, and random things to tell it.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use suppose::equality::{Demons, Equality};
use suppose::terms::Term;
use suppose::{Assumption, Cx, Env, Node, Solver};

use crate::congruence::Congruence;

pub fn term(text: &str) -> Term {
    text.parse().unwrap()
}

/// A set of the assumptions A, B, C and so on, as bits.
pub type Mask = usize;

pub struct World {
    pub solver: Solver,
    pub equality: Equality,
    pub demons: Demons,
    pub assumptions: Vec<Assumption>,
}

impl World {
    pub fn new(assumptions: usize) -> Self {
        let mut solver = Solver::new();
        let equality = Equality::install(&mut solver);
        let demons = Demons::install(&mut solver, equality);
        let mut cx = solver.root();
        let letters = cx.class("");
        let assumptions = ('A'..).take(assumptions).map(|c| cx.assume(letters, c)).collect();
        World { solver, equality, demons, assumptions }
    }

    pub fn env(&self, mask: Mask) -> Env {
        (0..self.assumptions.len())
            .filter(|i| mask >> i & 1 == 1)
            .map(|i| self.assumptions[i])
            .collect()
    }

    pub fn under<T>(&mut self, mask: Mask, write: impl FnOnce(&mut Cx<'_>) -> T) -> T {
        let nodes: Vec<Node> =
            self.env(mask).iter().map(|a| self.solver.network().assumed(a)).collect();
        write(&mut self.solver.root().given(&nodes))
    }

    /// States an equality under the assumptions that `letters` names.
    pub fn equate(&mut self, left: &str, right: &str, letters: &str) {
        self.tell(mask(letters), &Statement::Equal([term(left), term(right)]));
    }

    pub fn tell(&mut self, mask: Mask, statement: &Statement) {
        let (equality, demons) = (self.equality, self.demons);
        self.under(mask, |cx| match statement.clone() {
            Statement::Equal([left, right]) => drop(equality.equate(cx, left, right)),
            Statement::Distinct(terms) => drop(equality.distinguish(cx, terms)),
            Statement::Mention(term) => demons.mention(cx, term),
            Statement::Fact(term) => drop(cx.derive(demons.facts(), term)),
            Statement::False => cx.justify(Node::FALSE),
        });
    }

    pub fn node(&mut self, left: &Term, right: &Term) -> Node {
        self.equality.node(&mut self.solver.root(), left.clone(), right.clone())
    }

    pub fn label(&mut self, node: Node) -> Vec<Env> {
        sorted(self.solver.query().label(node).unwrap().iter())
    }

    /// A label as words, such as `AB BD`. The empty environment is `-`.
    pub fn spell(&mut self, node: Node) -> String {
        let word = |env: &Env| env.iter().map(|a| (b'A' + a.index() as u8) as char).collect();
        let words = self
            .label(node)
            .into_iter()
            .map(|env| if env.is_empty() { "-".into() } else { word(&env) });
        sorted::<String>(words).join(" ")
    }

    pub fn equal_under(&mut self, left: &str, right: &str) -> String {
        let node = self.node(&term(left), &term(right));
        self.spell(node)
    }

    /// The minimal environments that pass `test`.
    pub fn minimal(&self, test: impl Fn(Mask) -> bool) -> Vec<Env> {
        let mut label = Vec::new();
        for mask in (0..1 << self.assumptions.len()).filter(|&mask| test(mask)) {
            crate::reference::insert(&mut label, &self.env(mask));
        }
        sorted(label)
    }
}

pub fn mask(letters: &str) -> Mask {
    letters.bytes().map(|letter| 1 << (letter - b'A')).sum()
}

pub fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

#[derive(Clone, Debug)]
pub enum Statement {
    Equal([Term; 2]),
    Distinct(Vec<Term>),
    Mention(Term),
    Fact(Term),
    False,
}

pub type Program = [(Mask, Statement)];

pub fn in_force(program: &Program, env: Mask) -> impl Iterator<Item = &Statement> + Clone {
    program.iter().filter(move |(mask, _)| mask & !env == 0).map(|(_, statement)| statement)
}

pub fn terms_of(statement: &Statement) -> &[Term] {
    match statement {
        Statement::Equal(sides) => sides,
        Statement::Distinct(terms) => terms,
        Statement::Mention(term) | Statement::Fact(term) => std::slice::from_ref(term),
        Statement::False => &[],
    }
}

/// The classes in `env` of the program's terms and `more`, unless `env` is a nogood.
pub fn oracle(program: &Program, env: Mask, more: &[Term]) -> Option<Congruence> {
    let terms = program.iter().flat_map(|(_, statement)| terms_of(statement)).chain(more);
    let equations = in_force(program, env).filter_map(|statement| match statement {
        Statement::Equal(sides) => Some(sides),
        _ => None,
    });
    let classes = Congruence::new(&Vec::from_iter(terms.cloned()), &Vec::from_iter(equations));
    let numbers = classes.terms.iter().filter(|term| term.as_number().is_some());
    let is_kept = |statement: &Statement| match statement {
        Statement::Distinct(terms) => classes.are_distinct(terms),
        other => !matches!(other, Statement::False),
    };
    let is_consistent = classes.are_distinct(&Vec::from_iter(numbers.cloned()));
    (is_consistent && in_force(program, env).all(is_kept)).then_some(classes)
}

pub const ASSUMPTIONS: usize = 4;

pub fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1987), failure_persistence: None, ..Config::default() }
}

pub fn masks() -> impl Strategy<Value = Mask> {
    let one = || (0..ASSUMPTIONS).prop_map(|bit| 1 << bit);
    prop_oneof![2 => Just(0), 5 => one(), 2 => (one(), one()).prop_map(|(a, b): (Mask, Mask)| a | b)]
}

/// Terms over `leaves`, with the operators `operators`.
pub fn terms(
    leaves: &'static [&str],
    operators: &'static [&str],
) -> impl Strategy<Value = Term> + Clone {
    let pick = |texts| prop::sample::select(texts).prop_map(term);
    let over = move |part: BoxedStrategy<Term>| {
        let compound = (pick(operators), prop::collection::vec(part, 1..3));
        let compound =
            compound.prop_map(|(operator, arguments)| Term::compound(operator, arguments));
        prop_oneof![pick(leaves), compound].boxed()
    };
    over(prop_oneof![pick(leaves), over(pick(leaves).boxed())].boxed())
}

pub fn ground_terms() -> impl Strategy<Value = Term> + Clone {
    terms(&["a", "b", "c", "a", "b", "0", "1"], &["f", "f", "g"])
}

pub fn constants() -> impl Strategy<Value = Term> {
    prop::sample::select(&["a", "b", "c", "0"]).prop_map(term)
}

pub fn programs() -> impl Strategy<Value = Vec<(Mask, Statement)>> {
    let statement = prop_oneof![
            8 => [ground_terms(), ground_terms()].prop_map(Statement::Equal),
    8 => [constants(), constants()].prop_map(Statement::Equal),
            1 => Just(Statement::Equal([term("f"), term("g")])),
            1 => prop::collection::vec(ground_terms(), 2..4).prop_map(Statement::Distinct),
            3 => ground_terms().prop_map(Statement::Mention),
            5 => ground_terms().prop_map(Statement::Fact),
        ];
    let nogood = (masks(), masks()).prop_map(|(a, b)| ((a | b).max(1), Statement::False));
    prop::collection::vec(prop_oneof![20 => (masks(), statement), 1 => nogood], 1..12)
}
