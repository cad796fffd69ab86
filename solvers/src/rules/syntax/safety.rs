//! Safety, as in Datalog: each variable of a statement must get its value from a match or an `is`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};
use suppose::terms::Term;

use super::ast::{Condition, Spanned};
use crate::{InputError, Source};

/// Orders a body so that each condition comes after those that bind what it needs, and otherwise
/// as written. `variables` are all those of the statement, in the order written.
pub(super) fn order(
    source: &Source,
    body: Vec<Spanned<Condition>>,
    variables: &[Spanned<Term>],
) -> Result<Vec<Spanned<Condition>>, InputError> {
    if variables.is_empty() {
        return Ok(body);
    }
    let roles: Vec<_> =
        body.iter().map(|condition| VariableRoles::of(condition, variables)).collect();
    let mut missing: Vec<usize> = roles.iter().map(|roles| roles.needs.len()).collect();
    let mut waiting: FxHashMap<&Term, Vec<usize>> = FxHashMap::default();
    for (index, roles) in roles.iter().enumerate() {
        for variable in roles.needs {
            waiting.entry(&variable.value).or_default().push(index);
        }
    }

    let mut ready: BinaryHeap<_> =
        (0..body.len()).filter(|&i| missing[i] == 0).map(Reverse).collect();
    let mut bound = FxHashSet::default();
    let mut order = Vec::with_capacity(body.len());
    while let Some(Reverse(index)) = ready.pop() {
        order.push(index);
        for variable in roles[index].binds {
            bound.insert(&variable.value);
            for waiter in waiting.remove(&variable.value).into_iter().flatten() {
                missing[waiter] -= 1;
                if missing[waiter] == 0 {
                    ready.push(Reverse(waiter));
                }
            }
        }
    }

    // An unsafe variable of the body is reported first, since it may be why one in the head is
    // unbound.
    let needed = roles.iter().flat_map(|roles| roles.needs);
    if let Some(Spanned { value, span }) =
        needed.chain(variables).find(|v| !bound.contains(&v.value))
    {
        let name = value.to_string();
        let known = variables.iter().filter(|variable| bound.contains(&variable.value));
        return Err(source
            .error(span.clone(), format!("variable `{name}` is unsafe: nothing gives it a value"))
            .with_hint("bind it with an atom after `:-`, or start it in lower case if it is a name")
            .suggest(&name, known.map(|variable| variable.value.to_string())));
    }
    let mut body: Vec<_> = body.into_iter().map(Some).collect();
    Ok(order.into_iter().filter_map(|index| body[index].take()).collect())
}

/// The variables that a condition binds, and those that must be bound before it.
struct VariableRoles<'a> {
    binds: &'a [Spanned<Term>],
    needs: &'a [Spanned<Term>],
}

impl<'a> VariableRoles<'a> {
    fn of(condition: &Spanned<Condition>, variables: &'a [Spanned<Term>]) -> Self {
        let before = |offset| variables.partition_point(|variable| variable.span.start < offset);
        let own = &variables[before(condition.span.start)..before(condition.span.end)];
        let (binds, needs) = own.split_at(match &condition.value {
            Condition::Atom(_) | Condition::Equality(..) => own.len(),
            Condition::Is(result, _) => usize::from(result.is_variable()),
            Condition::Test(_) | Condition::Bound(_) => 0,
        });
        VariableRoles { binds, needs }
    }
}
