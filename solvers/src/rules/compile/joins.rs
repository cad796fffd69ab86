//! Compiles the body of a statement. With syntactic matching it becomes a left-deep chain of binary
//! hash joins, as in a Rete network. With matching modulo equality it becomes one demon.

use indexmap::IndexSet;
use suppose::equality::{Demons, Match, Pattern};
use suppose::terms::{Bindings, Term};
use suppose::{Class, Cx, Keyed, Node, Trigger};

use super::action::{Action, Conclusion};
use crate::rules::analysis::Analysis;
use crate::rules::analysis::atoms::{AtomPattern, Classes, Layout, tuple};
use crate::rules::analysis::equality_analysis::EqualityAnalysis;
use crate::rules::analysis::plan::{self, BoundVariables};
use crate::rules::evaluation::arithmetic::is_syntactic_disequality;
use crate::rules::syntax::ast::{Condition, Head, Spanned, Statement, operands};

/// Adds rules that match the body syntactically and then run `action`. Conditions that are not
/// joined are added to the checks of `action`, which must start empty.
pub(in crate::rules) fn compile_to_joins(
    cx: &mut Cx<'_>,
    statement: &Statement,
    mut action: Action,
    classes: &mut Classes,
    analysis: &Analysis,
) {
    if statement.has_ground_body() {
        statement.body.iter().for_each(|condition| add_check(cx, &mut action, condition, classes));
        return action.run_once(cx);
    }
    let (guards, open) = split_guards(cx, statement, classes);
    let cx = &mut cx.given(&guards);
    let conditions = plan::order(&open, |atom| analysis.is_fixed(atom));
    let conditions = conditions.expect("the analysis found that no presence is needed");
    let Some(eager) = plan::eager_order(&conditions, |atom| analysis.is_fixed(atom)) else {
        return chain(cx, statement, &conditions, action, classes);
    };
    // An error in the eager chain may be one that a later atom guards against. So it only switches on
    // the guarded chain, which raises it if it is real.
    let class = cx.hidden_class("error");
    let has_erred = cx.node(class, ());
    chain(cx, statement, &eager, Action { fallback: Some(has_erred), ..action.clone() }, classes);
    chain(&mut cx.given(&[has_erred]), statement, &conditions, action, classes);
}

/// Adds the joins that evaluate `conditions` in their order.
fn chain(
    cx: &mut Cx<'_>,
    statement: &Statement,
    conditions: &[&Spanned<Condition>],
    mut action: Action,
    classes: &mut Classes,
) {
    let (mut slots, mut bound) = (Vec::<AtomPattern>::new(), BoundVariables::default());
    for (at, &condition) in conditions.iter().enumerate() {
        match &condition.value {
            // The atom is ground by now. In a contradiction it can be an antecedent, which saves a
            // join and the node of its partial match.
            Condition::Atom(atom)
                if statement.head == Head::Contradiction && bound.covers(atom) =>
            {
                add_check(cx, &mut action, condition, classes);
            }
            Condition::Atom(atom) => {
                // A test may wait for one join, which saves the nodes of a partial match.
                let is_urgent =
                    action.fallback.is_some() && !slots.is_empty() && bound.is_apart_from(atom);
                let can_wait = |check: &Spanned<Condition>| {
                    !is_urgent && matches!(check.value, Condition::Test(_) | Condition::Not(_))
                };
                if slots.len() == 2 || !action.checks.conditions.iter().all(can_wait) {
                    let partial = partial_match(cx, &conditions[at..], statement, &bound);
                    let (checks, conclusion) =
                        (std::mem::take(&mut action.checks), Conclusion::Node(partial.clone()));
                    let link = Action { checks, conclusion, ..action.clone() };
                    join(cx, std::mem::replace(&mut slots, vec![partial]), link);
                }
                slots.push(classes.atom(cx, atom));
            }
            _ => add_check(cx, &mut action, condition, classes),
        }
        bound.add(&condition.value);
    }
    join(cx, slots, action);
}

fn add_check(
    cx: &mut Cx<'_>,
    action: &mut Action,
    check: &Spanned<Condition>,
    classes: &mut Classes,
) {
    if let Condition::Atom(atom) = &check.value {
        action.checks.classes.push(classes.atom(cx, atom).class);
    }
    action.checks.conditions.push(check.clone());
}

/// Splits a body into the nodes of its ground atoms and its other conditions. Those nodes guard the
/// rules, so that nothing is matched where they do not hold.
fn split_guards(
    cx: &mut Cx<'_>,
    statement: &Statement,
    classes: &mut Classes,
) -> (Vec<Node>, Vec<Spanned<Condition>>) {
    let (mut guards, mut open) = (Vec::new(), Vec::new());
    for condition in &statement.body {
        match &condition.value {
            Condition::Atom(atom) if atom.is_ground() => {
                let class = classes.atom(cx, atom).class;
                guards.push(cx.node(class, atom.clone()));
            }
            _ => open.push(condition.clone()),
        }
    }
    (guards, open)
}

/// A hidden atom for the result of a join. It keeps only the variables that the `later` conditions
/// or the head need, like a supplementary predicate of Datalog.
fn partial_match(
    cx: &mut Cx<'_>,
    later: &[&Spanned<Condition>],
    statement: &Statement,
    bound: &BoundVariables<'_>,
) -> AtomPattern {
    let variables = later.iter().flat_map(|condition| condition.value.variables());
    let in_head = statement.head_terms().flat_map(Term::variables);
    let needed = variables.chain(in_head).filter(|variable| bound.has(variable));
    let pattern = tuple(0, IndexSet::<&Term>::from_iter(needed).into_iter().cloned());
    AtomPattern { class: cx.hidden_class("match"), pattern }
}

/// Adds one join of the chain: a rule on at most two atoms, keyed by their shared variables.
fn join(cx: &mut Cx<'_>, slots: Vec<AtomPattern>, action: Action) {
    let mut sets = slots.iter().map(|atom| IndexSet::<&Term>::from_iter(atom.pattern.variables()));
    let (first, second) = (sets.next().unwrap_or_default(), sets.next().unwrap_or_default());
    let shared: Vec<Term> = first.intersection(&second).map(|&v| v.clone()).collect();
    let takes_all = |atom: &AtomPattern| {
        let (operator, arguments) = (atom.pattern.operator(), atom.pattern.arguments());
        action.families.has_own_classes
            && operator.is_ground()
            && arguments.iter().all(Term::is_variable)
            && atom.pattern.variables().count() == arguments.len()
    };
    let is_keyed = !shared.is_empty() || !slots.iter().all(takes_all);
    let keyed = |atom: &AtomPattern| keyed(atom, shared.clone());
    let patterns = Vec::from_iter(slots.iter().map(|atom| atom.pattern.clone()));
    let bind = move |terms: &[Term]| {
        let mut bindings = Bindings::new();
        let fits = patterns.iter().zip(terms).all(|(p, term)| bindings.match_term(p, term));
        debug_assert!(fits, "the keys let only matches through");
        bindings
    };
    match &slots[..] {
        [] => action.run_once(cx),
        [a] if is_keyed => add(cx, keyed(a), action, move |a| bind(&[a])),
        [a] => add(cx, a.class, action, move |a| bind(&[a])),
        [a, b, ..] if is_keyed => {
            add(cx, (keyed(a), keyed(b)), action, move |(a, b)| bind(&[a, b]))
        }
        [a, b, ..] => add(cx, (a.class, b.class), action, move |(a, b)| bind(&[a, b])),
    }
}

/// The instances of `atom`, keyed by the values of the `shared` variables.
fn keyed(atom: &AtomPattern, shared: Vec<Term>) -> Keyed<Term, Vec<Term>> {
    let pattern = atom.pattern.clone();
    atom.class.filter_by(move |term| {
        let bindings = pattern.matches(term)?;
        Some(shared.iter().map(|variable| bindings.apply(variable)).collect())
    })
}

/// Adds the engine's rule that runs `action` on each match of `on`.
fn add<G: Trigger>(
    cx: &mut Cx<'_>,
    on: G,
    action: Action,
    bind: impl Fn(G::Args) -> Bindings + Send + Sync + 'static,
) {
    let name = action.origin.text();
    if action.only_forbids() {
        cx.try_forbid(&name, on, move |found| action.is_forbidden(bind(found)));
    } else {
        cx.rule(&name, on, move |cx, found| action.run(cx, bind(found)));
    }
}

/// Adds a demon that matches the body modulo equality and then runs `action`. The other conditions
/// are added to the checks of `action`, which must start empty.
pub(in crate::rules) fn compile_to_demon(
    cx: &mut Cx<'_>,
    statement: &Statement,
    mut action: Action,
    demons: Demons,
    equality_analysis: &EqualityAnalysis,
) {
    let (mut pattern, mut bound) = (None::<Pattern>, BoundVariables::default());
    let mut numbers = IndexSet::<&Term>::new();
    if let Head::Domain { low, high, .. } = &statement.head {
        numbers.extend([low, high]);
    }
    for written in &statement.body {
        let condition = &written.value;
        pattern = Some(match condition {
            Condition::Atom(atom) => pattern.unwrap_or_default().fact(atom.clone()),
            Condition::Equality(a, b) => pattern.unwrap_or_default().equal(a.clone(), b.clone()),
            _ => {
                match condition {
                    Condition::Test(test) if is_syntactic_disequality(test) => {}
                    Condition::Bound(_) => {}
                    _ => {
                        let operands =
                            condition.expressions().flat_map(operands).map(|(term, _)| term);
                        numbers.extend(condition.result().into_iter().chain(operands));
                    }
                }
                action.checks.conditions.push(written.clone());
                continue;
            }
        });
        bound.add(condition);
    }
    let Some(pattern) = pattern else { return action.run_once(cx) };
    // Only where equalities are concluded can a name stand for a number.
    let has_equalities = action.families.layout == Layout::Equalities;
    let numbers = numbers.into_iter().filter(|term| has_equalities && bound.has(term)).cloned();
    let numbers = Vec::from_iter(numbers);
    if !numbers.is_empty() && !equality_analysis.equates_anything() {
        let matches = demons.matches(cx, pattern.clone());
        report_non_numbers(cx, matches, numbers.clone(), action.clone(), equality_analysis.clone());
    }
    let matches = demons.matches(cx, numbers.into_iter().fold(pattern, Pattern::number));
    add(cx, matches, action, |found| found.bindings().clone());
}

/// Reports a type error for matches that bind a variable of `numbers` to a term that can never
/// equal a number. Running `action` on them raises that error, unless an earlier check fails.
fn report_non_numbers(
    cx: &mut Cx<'_>,
    matches: Class<Match>,
    numbers: Vec<Term>,
    action: Action,
    equality_analysis: EqualityAnalysis,
) {
    let has_non_number = move |found: &Match| {
        let values = numbers.iter().filter_map(|variable| found.bindings().get(variable));
        let mut names = values.filter(|value| value.as_number().is_none()).peekable();
        names.peek().is_some() && names.all(|name| !equality_analysis.could_be_a_number(name))
    };
    let still_has_non_number = has_non_number.clone();
    let ill_typed = matches.filter_by(move |found| has_non_number(found).then_some(()));
    cx.rule(&action.origin.text(), ill_typed, move |cx, found| {
        match still_has_non_number(&found) {
            true => action.run(cx, found.bindings().clone()),
            false => Ok(()),
        }
    });
}
