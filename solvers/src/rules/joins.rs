//! Bodies as the engine's rules: a chain of keyed joins, or one demon.

use indexmap::IndexSet;
use suppose::equality::{Demons, Match, Pattern};
use suppose::terms::{Bindings, Term};
use suppose::{Class, Cx, Keyed, Trigger};

use super::action::{Action, Check, Conclusion};
use super::analysis::Analysis;
use super::arithmetic::compares_spelling;
use super::atoms::{Atom, Classes, Layout, tuple};
use super::equatable::Equatable;
use super::plan::{self, Bound};
use super::syntax::ast::{Condition, Head, Statement};

/// Matches the body as it is spelt, and then does `action`, which has no checks yet.
pub(super) fn chain(
    cx: &mut Cx<'_>,
    statement: &Statement,
    mut action: Action,
    classes: &mut Classes,
    analysis: &Analysis,
) {
    if statement.body.iter().all(|condition| condition.value.terms().all(Term::is_ground)) {
        action.checks.extend(statement.body.iter().map(|condition| match &condition.value {
            Condition::Atom(atom) => Check::Cite(classes.atom(cx, atom)),
            other => Check::Other(other.clone()),
        }));
        return action.run_once(cx);
    }
    // Ground atoms guard the rules, so that nothing is matched where they do not hold.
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
    let cx = &mut cx.given(&guards);
    let conditions = plan::order(&open, |atom| analysis.is_fixed(atom));
    let conditions = conditions.expect("the analysis found that no presence is needed");

    let (mut slots, mut bound) = (Vec::<Atom>::new(), Bound::default());
    for (at, &condition) in conditions.iter().enumerate() {
        match condition {
            // A contradiction that cites its atoms needs no partial match between them.
            Condition::Atom(atom)
                if statement.head == Head::Contradiction && bound.covers(atom) =>
            {
                action.checks.push(Check::Cite(classes.atom(cx, atom)));
            }
            Condition::Atom(atom) => {
                let can_wait = |check: &Check| matches!(check, Check::Other(Condition::Test(_)));
                if slots.len() == 2 || !action.checks.iter().all(can_wait) {
                    let later = conditions[at..].iter().flat_map(|later| later.variables());
                    let needed = later.chain(statement.head.variables()).filter(|v| bound.has(v));
                    let pattern =
                        tuple(0, IndexSet::<&Term>::from_iter(needed).into_iter().cloned());
                    let partial = Atom { class: cx.hidden_class("match"), pattern };
                    let (checks, conclusion) =
                        (std::mem::take(&mut action.checks), Conclusion::Node(partial.clone()));
                    let link = Action { checks, conclusion, ..action.clone() };
                    join(cx, std::mem::replace(&mut slots, vec![partial]), link);
                }
                slots.push(classes.atom(cx, atom));
            }
            other => action.checks.push(Check::Other(other.clone())),
        }
        bound.add(condition);
    }
    join(cx, slots, action);
}

/// One link of a chain, on at most two atoms.
fn join(cx: &mut Cx<'_>, slots: Vec<Atom>, action: Action) {
    let mut sets = slots.iter().map(|atom| IndexSet::<&Term>::from_iter(atom.pattern.variables()));
    let (first, second) = (sets.next().unwrap_or_default(), sets.next().unwrap_or_default());
    let shared: Vec<Term> = first.intersection(&second).map(|&v| v.clone()).collect();
    let takes_all = |atom: &Atom| {
        let (operator, arguments) = (atom.pattern.operator(), atom.pattern.arguments());
        action.families.layout == Layout::ByPredicate
            && operator.is_ground()
            && arguments.iter().all(Term::is_variable)
            && atom.pattern.variables().count() == arguments.len()
    };
    let is_keyed = !shared.is_empty() || !slots.iter().all(takes_all);
    let keyed = |atom: &Atom| keyed(atom, shared.clone());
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

fn keyed(atom: &Atom, shared: Vec<Term>) -> Keyed<Term, Vec<Term>> {
    let pattern = atom.pattern.clone();
    atom.class.filter_by(move |term| {
        let bindings = pattern.matches(term)?;
        Some(shared.iter().map(|variable| bindings.apply(variable)).collect())
    })
}

fn add<G: Trigger>(
    cx: &mut Cx<'_>,
    on: G,
    action: Action,
    bind: impl Fn(G::Args) -> Bindings + Send + Sync + 'static,
) {
    let name = action.origin.text();
    if action.is_detector() {
        cx.try_forbid(&name, on, move |found| action.detect(bind(found)));
    } else {
        cx.rule(&name, on, move |cx, found| action.run(cx, bind(found)));
    }
}

/// Matches the body modulo equality, and then does `action`, which has no checks yet.
pub(super) fn demon(
    cx: &mut Cx<'_>,
    statement: &Statement,
    mut action: Action,
    demons: Demons,
    equatable: &Equatable,
) {
    let (mut pattern, mut bound) = (None::<Pattern>, Bound::default());
    let mut numbers = IndexSet::<&Term>::new();
    if let Head::Domain { low, high, .. } = &statement.head {
        numbers.extend([low, high]);
    }
    for condition in statement.body.iter().map(|condition| &condition.value) {
        pattern = Some(match condition {
            Condition::Atom(atom) => pattern.unwrap_or_default().fact(atom.clone()),
            Condition::Equality(a, b) => pattern.unwrap_or_default().equal(a.clone(), b.clone()),
            _ => {
                match condition {
                    Condition::Test(test) if compares_spelling(test) => {}
                    Condition::Bound(_) => {}
                    _ => numbers.extend(condition.terms()),
                }
                action.checks.push(Check::Other(condition.clone()));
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
    if !numbers.is_empty() && !equatable.is_open() {
        let matches = demons.matches(cx, pattern.clone());
        refuse_names(cx, matches, numbers.clone(), action.clone(), equatable.clone());
    }
    let matches = demons.matches(cx, numbers.into_iter().fold(pattern, Pattern::number));
    add(cx, matches, action, |found| found.bindings().clone());
}

/// Does `action` on the matches that give `numbers` a value which can never equal a number. It
/// fails on them, unless an earlier check turns them away.
fn refuse_names(
    cx: &mut Cx<'_>,
    matches: Class<Match>,
    numbers: Vec<Term>,
    action: Action,
    equatable: Equatable,
) {
    let is_faulty = move |found: &Match| {
        let values = numbers.iter().filter_map(|variable| found.bindings().get(variable));
        let mut names = values.filter(|value| value.as_number().is_none()).peekable();
        names.peek().is_some() && names.all(|name| !equatable.could_be_a_number(name))
    };
    let is_still_faulty = is_faulty.clone();
    let faulty = matches.filter_by(move |found| is_faulty(found).then_some(()));
    cx.rule(&action.origin.text(), faulty, move |cx, found| match is_still_faulty(&found) {
        true => action.run(cx, found.bindings().clone()),
        false => Ok(()),
    });
}
