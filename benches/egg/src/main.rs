//! Which simplifications hold under each combination of 12 side conditions: one run of ours, against
//! egg saturating once for each combination.

#[path = "../../../examples/simplify/algebra.rs"]
mod algebra;
#[path = "../../equality/timing.rs"]
mod timing;

use algebra::{Algebra, LAWS, term};
use egg::{
    ConditionalApplier, EGraph, Id, Pattern, RecExpr, Rewrite, Runner, Subst, Symbol, SymbolLang,
    Var,
};
use suppose::terms::Term;
use suppose::{Assumption, Env, Sets};
use timing::fastest;

const CONDITIONS: usize = 12;

struct Problem {
    conditions: Vec<String>,
    /// Each summand with its simplest form, and then their sum with its own.
    goals: Vec<[Term; 2]>,
}

fn problem() -> Problem {
    let summand = |i: usize| match i % 2 {
        0 => (format!("nonzero(x{i})"), [format!("times(div(x{i}, x{i}), y{i})"), format!("y{i}")]),
        _ => (format!("nonnegative(x{i})"), [format!("abs(x{i})"), format!("x{i}")]),
    };
    let (conditions, goals): (_, Vec<_>) = (0..CONDITIONS).map(summand).unzip();
    let sum = |side: usize| {
        let summands = goals.iter().map(|goal| goal[side].clone());
        summands.reduce(|sum, next| format!("plus({sum}, {next})")).expect("there are summands")
    };
    let sums = [sum(0), sum(1)];
    let goals = goals.into_iter().chain([sums]).map(|goal| goal.map(|text| term(&text))).collect();
    Problem { conditions, goals }
}

/// The conditions' assumptions, and the label of each goal.
fn ours(problem: &Problem) -> (Vec<Assumption>, Vec<Sets>) {
    let mut algebra = Algebra::new();
    let assumptions = problem.conditions.iter().map(|text| algebra.suppose(text)).collect();
    let Algebra { mut solver, equality, demons } = algebra;
    demons.mention(&mut solver.root(), problem.goals[CONDITIONS][0].clone());
    let labels = problem.goals.iter().cloned().map(|[expression, result]| {
        let goal = equality.node(&mut solver.root(), expression, result);
        solver.query().label(goal).expect("no budget")
    });
    (assumptions, labels.collect())
}

/// A term in egg's syntax.
fn lisp(term: &Term) -> String {
    match term.parts() {
        [] if term.is_variable() => format!("?{term}"),
        [] => term.to_string(),
        parts => format!("({})", parts.iter().map(lisp).collect::<Vec<_>>().join(" ")),
    }
}

/// The problem as egg takes it. A condition holds if its term is in the e-graph.
struct ForEgg {
    rewrites: Vec<Rewrite<SymbolLang, ()>>,
    conditions: Vec<RecExpr<SymbolLang>>,
    goals: Vec<[RecExpr<SymbolLang>; 2]>,
}

impl ForEgg {
    fn new(problem: &Problem) -> Self {
        let rewrite = |(name, right, condition): (&str, &str, Option<&str>)| {
            let pattern =
                |text| lisp(&term(text)).parse::<Pattern<SymbolLang>>().expect("a pattern");
            let Some(condition) = condition.map(term) else {
                return Rewrite::new(name, pattern(name), pattern(right));
            };
            let operator = Symbol::from(condition.operator().to_string());
            let argument: Var = lisp(&condition.arguments()[0]).parse().expect("a variable");
            let condition = move |graph: &mut EGraph<SymbolLang, ()>, _: Id, values: &Subst| {
                graph.lookup(SymbolLang::new(operator, vec![values[argument]])).is_some()
            };
            Rewrite::new(
                name,
                pattern(name),
                ConditionalApplier { condition, applier: pattern(right) },
            )
        };
        let expression = |term: &Term| lisp(term).parse().expect("an expression");
        ForEgg {
            rewrites: LAWS.map(|law| rewrite(law).expect("a rewrite")).into(),
            conditions: problem.conditions.iter().map(|text| expression(&term(text))).collect(),
            goals: problem.goals.iter().map(|goal| goal.each_ref().map(expression)).collect(),
        }
    }

    /// Which goals hold under the conditions whose bits are set.
    fn saturate(&self, combination: usize) -> Vec<bool> {
        let mut graph = EGraph::default();
        let conditions = chosen(&self.conditions, combination);
        for expression in conditions.chain([&self.goals[CONDITIONS][0]]) {
            graph.add_expr(expression);
        }
        let graph = Runner::default().with_egraph(graph).run(&self.rewrites).egraph;
        let class = |expression| -> Option<Id> { graph.lookup_expr(expression) };
        self.goals.iter().map(|[expression, result]| class(expression) == class(result)).collect()
    }
}

fn chosen<T>(items: &[T], combination: usize) -> impl Iterator<Item = &T> {
    items.iter().enumerate().filter(move |(i, _)| combination >> i & 1 == 1).map(|(_, item)| item)
}

fn main() {
    let problem = problem();
    let (our_time, (assumptions, labels)) = fastest(20, || (), |()| ours(&problem));
    let every_combination =
        |egg: &mut ForEgg| Vec::from_iter((0..1 << CONDITIONS).map(|c| egg.saturate(c)));
    let (egg_time, answers) = fastest(3, || ForEgg::new(&problem), every_combination);
    for (combination, answer) in answers.iter().enumerate() {
        let env: Env = chosen(&assumptions, combination).copied().collect();
        assert_eq!(*answer, Vec::from_iter(labels.iter().map(|label| label.covers(&env))));
    }
    println!("ours, once: {our_time:.1?}");
    println!("egg, {} times: {egg_time:.1?}", answers.len());
    println!("egg/ours: {:.0}x, with the same answers", egg_time.div_duration_f64(our_time));
}
