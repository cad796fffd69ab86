use super::analysis::checks::check;
use super::analysis::strata::Strata;
use super::reading::inputs::Inputs;
use super::syntax::ast::*;
use super::syntax::{self, Constants};
use crate::formats::tests::{assert_refused, assert_robust, source};
use crate::{InputError, Source};

const PROGRAM: &str = r#"% Every kind of statement.
link(a, "é % b").
assume up(X, Y) :- link(X, Y), X \= Y.
:- up(_, _), größe(-9223372036854775808).
größe(M) :- M is -N + 2 * (N-1) mod 3 - 4, N<=9, größe(N).
choose red(N) ; green(N) :- größe(N).
wet ; frozen :- F(a).
E = 0 :- E = times(0, X).
distinct b, c.
x in -1..10. choose y(N) in 0..N :- größe(N).
2*x + -3*y(1) #=< 10 :- wet.
false :- x #>= 5."#;

fn read(source: &Source) -> Result<(Vec<Statement>, Vec<InputError>), InputError> {
    let mut inputs = Inputs::default();
    inputs.roots.push(source.clone().into());
    let text = inputs.read()?;
    let warnings = check(&text, 0)?;
    Strata::of(&text.statements, &text.sources)?;
    Ok((text.statements, warnings))
}

fn goal(source: &Source) -> Result<Spanned<Goal>, InputError> {
    syntax::goal(source, &Constants::default())
}

fn postfix(expression: &Expression) -> String {
    Vec::from_iter(expression.iter().map(|symbol| &PROGRAM[symbol.span.clone()])).join(" ")
}

#[test]
fn every_kind_of_statement_is_read() {
    let (statements, _) = read(&source(PROGRAM)).unwrap();
    let atoms = |atoms: &[Atom]| format!("{:?}", Vec::from_iter(atoms.iter().map(|a| &a.value)));
    let heads = statements.iter().map(|statement| match &statement.head {
        Head::Atom(atom) => atom.value.to_string(),
        Head::Assume(atom) => format!("assume {}", atom.value),
        Head::Choice(choice) => format!("choose {}", atoms(choice)),
        Head::Cases(cases) => atoms(cases),
        Head::Domain { variable, low, high, is_searched } => {
            format!("{} {low} {high} {is_searched}", variable.value)
        }
        Head::Constraint(c) => {
            format!("{} {:?} {}", postfix(&c.left), c.relation, postfix(&c.right))
        }
        other => format!("{other:?}"),
    });
    let expected = [
        "link(a,\"é % b\")",
        "assume up(X,Y)",
        "Contradiction",
        "größe(M)",
        "choose [red(N), green(N)]",
        "[wet, frozen]",
        "Equality(E, 0)",
        "Distinct([b, c])",
        "x -1 10 false",
        "y(N) 0 N true",
        "2 x * -3 y(1) * + AtMost 10",
        "Contradiction",
    ];
    assert_eq!(Vec::from_iter(heads), expected);
    assert!(statements.iter().map(|s| s.line).eq([2, 3, 4, 5, 6, 7, 8, 9, 10, 10, 11, 12]));
    assert_eq!(&PROGRAM[statements[8].span.clone()], "x in -1..10.");

    let body = Vec::from_iter(statements[3].body.iter().map(|condition| &condition.value));
    let [Condition::Atom(_), Condition::Is(_, value), Condition::Test(test)] = body[..] else {
        panic!("{body:?}");
    };
    assert_eq!(postfix(value), "N - 2 N 1 - * 3 mod + 4 -");
    assert_eq!(test.relation, Relation::AtMost);
    assert_robust(read, PROGRAM);
}

#[test]
fn errors_give_the_line_and_the_cause() {
    let cases = [
        ("a.\np(X) :- q.", 2, "`X` is unsafe"),
        ("p(_).", 1, "`_` is unsafe"),
        ("p(Nod) :- q(Node).", 1, "did you mean `Node`"),
        ("p(M) :- M is N + 1.", 1, "`N` is unsafe"),
        ("p :- A is B, B is A.", 1, "`B` is unsafe"),
        ("p :- start(T) #> 1.", 1, "`T` is unsafe"),
        ("p(9223372036854775808).", 1, "overflows"),
        ("p :-\n not q(X).", 2, "`X` is unsafe"),
        ("not p.", 1, "only before an atom of a body"),
        ("p :- q(X), not X < 1.", 1, "`not` takes an atom"),
        ("choose p(X) : q(Y).", 1, "`X` is unsafe"),
        (":- #count { X : q(Y) } > 1.", 1, "`X` is unsafe"),
        ("p(N + 1).", 1, "`N` is unsafe"),
        ("p(1..3) ; q.", 1, "ambiguous"),
        ("has(libc6-dev).", 1, "quote it: `'libc6-dev'`"),
        ("has(python3.11).", 1, "quote it: `'python3.11'`"),
        ("has(9wm).", 1, "quote it: `'9wm'`"),
        ("p(1..n).", 1, "`#const`"),
        ("#const n = 1.\n#const n = 2.", 2, "another value"),
        ("#const m = n.\n#const n = 2.", 2, "before it is defined"),
        ("#const n = 1 / 0.", 1, "has a value"),
        ("# note", 1, "comments start with `%`"),
        ("p :- #count { X : #sum { 1 } > X } > 1.", 1, "cannot stand in a set"),
        ("#order fast.", 1, "`declared` or `dynamic`"),
        ("p :- \\+ q.", 1, "negation"),
        ("p(choose(a)).", 1, "`choose` is a reserved word"),
        ("#shwo p/1.", 1, "did you mean `#show`"),
        ("{ a }.", 1, "choice rule"),
        ("p :- q(X), X == 1.", 1, "(`==`) is not supported"),
        ("p :- x < 3.", 1, "`x` is not an integer"),
        ("x * (y + 1) #= 3.", 1, "not linear"),
        ("x / 2 #= 3.", 1, "not linear"),
        ("a\n\nb.", 1, "expected `.`"),
        ("asume rain.", 1, "did you mean `assume`"),
        ("Rain.", 1, "lower case"),
        ("a != b.", 1, "distinct"),
        ("assume x = 0.", 1, "through an atom"),
        ("p :- a ; b.", 1, "one rule for each"),
        ("distinct a.", 1, "second term"),
        ("assume a.\nchoose a ; b.", 2, "both assumed and chosen"),
        ("p :- q(X), X != a.\nb = c.", 1, "only numbers and strings"),
        ("cost in 0..9.\ncots #> 1.", 2, "has no `in`; did you mean `cost`"),
    ];
    assert_refused(read, &cases);
}

#[test]
fn undefined_predicates_are_warned_about() {
    let warnings =
        |text| Vec::from_iter(read(&source(text)).unwrap().1.iter().map(|w| w.to_string()));
    let expected = "test:1:6: `link/1` is used but never defined; did you mean `link/2`?";
    assert_eq!(warnings("p :- link(a), link(b), q.\nlink(a, b). q."), [expected]);
    assert!(warnings("p :- f(a). g(a). f = g.").is_empty());
    assert!(warnings("p :- f(a). F(a) :- op(F). op(f).").is_empty());
}

#[test]
fn goals_are_read() {
    let parse = |text| goal(&source(text)).unwrap().value;
    assert_eq!(parse(" path(a, X). "), Goal::Atom("path(a,X)".parse().unwrap()));
    assert_eq!(parse("f(a)=b"), Goal::Equality("f(a)".parse().unwrap(), "b".parse().unwrap()));
    assert_eq!(parse("false"), Goal::False);
    assert!(matches!(parse("x #> 5"), Goal::Bound(bound) if bound.relation == Relation::Greater));
    assert_refused(goal, &[("1 < 2", 1, "a goal is"), ("a, b", 1, "end of"), ("", 1, "a term")]);
}

#[test]
fn long_inputs_overflow_no_stack() {
    let steps = String::from_iter((0..100_000).map(|i| format!("X{i} is X{} + 1, ", i + 1)));
    let nested = format!("{}1{}", "-(".repeat(100_000), ")".repeat(100_000));
    let (statements, _) = read(&source(&format!("p(X0) :- {steps} X100000 is {nested}."))).unwrap();
    assert_eq!(statements[0].body.len(), 100_001);
    assert!(statements[0].body.is_sorted_by(|a, b| a.span.start > b.span.start));
}

#[test]
fn the_syntax_for_data_is_read_however_it_is_saved() {
    let program = r#"#const n = 2 * 3. #show at/2. #order dynamic.
cell(1..n, f(n - 1)).
choose no(R) ; at(R, V) : V = 1..R + 1, not cell(V, _) :- cell(R, _).
has(Q) : cell(Q, X) ; other :- has(X).
#sum { 2 * W, R : at(R, W) ; x(1) } #\= #count { 1..3 } :- #count { R : no(R) } #> 1.
x(1..2) in 0..n + 1. #different { x(I) + I : cell(I, _) }."#;
    assert_robust(|source| read(source).map(|(statements, _)| statements.len()), program);
}
