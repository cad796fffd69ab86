//! What the compiler must know about a whole program before it compiles one statement.

pub(super) mod atoms;
pub(super) mod auxiliary;
pub(super) mod candidates;
pub(super) mod checks;
pub(super) mod dependencies;
pub(super) mod equality_analysis;
pub(super) mod equality_reach;
pub(super) mod pitfalls;
pub(super) mod plan;
pub(super) mod sideways;
pub(super) mod strata;
pub(super) mod transitivity;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use suppose::terms::Term;

use self::atoms::Layout;
use self::auxiliary::{Auxiliary, own_atom};
use self::equality_reach::EqualityReach;
use self::strata::Strata;
use super::reading::sources::Sources;
use super::syntax::ast::{Comparison, Condition, Head, Role, Statement};
use super::syntax::{Predicate, predicate};
use crate::InputError;

#[derive(Debug, Default)]
pub(super) struct Analysis {
    pub layout: Layout,
    /// The part of the program that needs the layout, if the rest can do with the simplest.
    pub equality_reach: Option<Arc<EqualityReach>>,
    /// Whether some statement can match atoms of any predicate, or terms anywhere.
    ranges_over_all: bool,
    pub strata: Strata,
    pub has_integers: bool,
    has_sums: bool,
    /// The line of the first `#minimize` or `#maximize`.
    pub objective: Option<u32>,
    /// The integer variables that are declared without `choose`, as written.
    pub unsearched_integers: FxHashSet<Term>,
    /// Whether one of those may be declared in some environments only.
    pub has_conditional_integers: bool,
    /// Whether some head is a disjunction without `choose`.
    pub has_cases: bool,
    /// The predicates of all atoms, in the order written.
    pub predicates: IndexSet<Predicate, FxBuildHasher>,
    pub integer_variables: IndexSet<Predicate, FxBuildHasher>,
    /// The predicates that may hold in some environments and not in others.
    varying: FxHashSet<Predicate>,
    /// Those of them that have a statement other than `assume` or `choose` with a fixed body.
    derived: FxHashSet<Predicate>,
}

impl Analysis {
    /// With `confines_equality`, it finds the part of the program that equalities can reach.
    pub fn of(
        statements: &[Statement],
        sources: &Sources,
        confines_equality: bool,
    ) -> Result<Self, InputError> {
        let mut analysis = Analysis::default();
        statements.iter().for_each(|statement| analysis.note(statement));
        if confines_equality && analysis.layout >= Layout::Presence && !analysis.ranges_over_all {
            analysis.equality_reach = EqualityReach::of(statements).map(Arc::new);
        }
        if analysis.knows_what_is_fixed() {
            analysis.varying = analysis.find_varying(statements);
            let others = statements.iter().filter(|statement| {
                !matches!(statement.head, Head::Assume(_) | Head::Choice(_))
                    || !analysis.has_fixed_body(statement)
            });
            let heads = others.flat_map(|statement| statement.head.atoms()).map(predicate);
            analysis.derived = heads.filter(|head| analysis.varying.contains(head)).collect();
        }
        if analysis.layout == Layout::ByPredicate && analysis.has_cases {
            check_guards(statements, sources)?;
        }
        analysis.has_conditional_integers = statements.iter().any(|statement| {
            matches!(statement.head, Head::Domain { is_searched: false, .. })
                && !analysis.has_fixed_body(statement)
        });
        analysis.strata = Strata::of(statements, sources)?;
        Ok(analysis)
    }

    fn note(&mut self, statement: &Statement) {
        let needs_presence = plan::needs_presence(&statement.body);
        self.ranges_over_all |= needs_presence;
        let mut layout = match statement.head {
            Head::Equality(..) => Layout::Equalities,
            Head::Distinct(_) => Layout::Presence,
            _ if needs_presence => Layout::Presence,
            _ => Layout::ByPredicate,
        };
        for atom in statement.head.atoms().chain(statement.needed_atoms()) {
            if atom.operator().is_ground() {
                self.predicates.insert(predicate(atom));
            } else {
                layout = layout.max(Layout::SingleClass);
                self.ranges_over_all = true;
            }
        }
        if let Head::Domain { variable, is_searched, .. } = &statement.head {
            self.unsearched_integers.extend((!is_searched).then(|| variable.value.clone()));
            self.integer_variables.insert(predicate(&variable.value));
        }
        self.layout = self.layout.max(layout);
        self.has_cases |= matches!(statement.head, Head::Cases(_));
        self.has_sums |= statement.sets().iter().any(|set| set.1 == Role::Summed);
        self.objective = self
            .objective
            .or(matches!(statement.head, Head::Objective { .. }).then_some(statement.line));
        // A constraint with a sum needs the interval family only if some statement declares a
        // variable.
        let is_plain = |constraint: &Comparison| constraint.sums().next().is_none();
        self.has_integers |= matches!(statement.head, Head::Domain { .. } | Head::Different(_))
            || matches!(&statement.head, Head::Constraint(constraint) if is_plain(constraint))
            || statement
                .body
                .iter()
                .any(|one| matches!(&one.value, Condition::Bound(b) if is_plain(b)));
    }

    /// Whether what was compiled with this analysis would be wrong once the `new` statements are added.
    pub fn is_outdated_by(&self, new: &[Statement], then: &Analysis) -> bool {
        (self.has_sums && self.has_integers != then.has_integers)
            || new.iter().any(|one| !one.set_atoms().is_empty() || self.strata.is_changed_by(one))
    }

    fn knows_what_is_fixed(&self) -> bool {
        self.layout == Layout::ByPredicate || self.equality_reach.is_some()
    }

    fn sees_equalities(&self, statement: &Statement) -> bool {
        self.layout >= Layout::Presence
            && self.equality_reach.as_ref().is_none_or(|reach| reach.has_statement(statement))
    }

    /// Whether the atom's predicate holds of the same terms in every environment.
    pub fn is_fixed(&self, atom: &Term) -> bool {
        self.knows_what_is_fixed()
            && own_atom(atom).is_none_or(|atom| !self.varying.contains(&predicate(&atom)))
    }

    /// Whether the body has the same matches in every environment.
    pub fn has_fixed_body(&self, statement: &Statement) -> bool {
        (statement.body.is_empty() || !self.sees_equalities(statement))
            && !has_bound(statement)
            && statement.body_atoms().all(|a| self.is_fixed(a))
    }

    /// Whether all atoms of the predicate come from an `assume` or `choose` with a fixed body.
    pub fn is_only_declared(&self, atom: &Term) -> bool {
        self.varying.contains(&predicate(atom)) && !self.derived.contains(&predicate(atom))
    }

    /// An atom of a fixed predicate that holds if `atom` holds anywhere.
    pub fn certain_stand_in(&self, atom: &Term) -> Option<Term> {
        match self.is_fixed(atom) {
            _ if atom.is_ground() => None,
            true => Some(atom.clone()),
            false => self.is_only_declared(atom).then(|| Auxiliary::Possible.of(atom)),
        }
    }

    /// The predicates that depend on an assumption, a choice, a case, a bound or an equality.
    fn find_varying(&self, statements: &[Statement]) -> FxHashSet<Predicate> {
        let needs = |statement: &Statement| match statement.head {
            Head::Atom(_) if !has_bound(statement) && !self.sees_equalities(statement) => 1,
            _ => 0,
        };
        reachable(statements, needs)
    }
}

fn has_bound(statement: &Statement) -> bool {
    statement.body.iter().any(|condition| matches!(condition.value, Condition::Bound(_)))
}

/// Refuses a choice whose body can hold only within a case of a disjunction. If the body can also
/// hold otherwise, the text cannot tell, and the search reports the error when it meets it.
fn check_guards(statements: &[Statement], sources: &Sources) -> Result<(), InputError> {
    let is_cases = |statement: &Statement| matches!(statement.head, Head::Cases(_));
    let with_cases = reachable(statements, |statement| statement.body_atoms().count());
    let without = reachable(statements, |statement| match is_cases(statement) {
        true => usize::MAX,
        false => statement.body_atoms().count(),
    });
    let choices = statements.iter().filter(|statement| {
        matches!(statement.head, Head::Choice(_) | Head::Domain { is_searched: true, .. })
    });
    for (line, condition) in choices.flat_map(|one| one.body.iter().map(|c| (one.line, c))) {
        if let Condition::Atom(atom) = &condition.value
            && with_cases.contains(&predicate(atom))
            && !without.contains(&predicate(atom))
        {
            let cause = format!("a choice may not depend on a case, as `{atom}` does");
            let hint = "put `choose` before the disjunction, to make it a choice too";
            return Err(sources.error_at(line, &condition.span, cause).with_hint(hint));
        }
    }
    Ok(())
}

/// Forward chaining on predicates, with a counter for each statement (Dowling and Gallier,
/// "Linear-Time Algorithms for Testing the Satisfiability of Propositional Horn Formulae"). A
/// statement concludes its head once `needs` of its body's atoms have been concluded.
fn reachable(
    statements: &[Statement],
    needs: impl Fn(&Statement) -> usize,
) -> FxHashSet<Predicate> {
    let mut missing: Vec<usize> = statements.iter().map(needs).collect();
    let mut waiting: FxHashMap<Predicate, Vec<usize>> = FxHashMap::default();
    for (index, statement) in statements.iter().enumerate() {
        statement.body_atoms().for_each(|a| waiting.entry(predicate(a)).or_default().push(index));
    }
    let mut ready: Vec<usize> = (0..statements.len()).filter(|&i| missing[i] == 0).collect();
    let mut reached = FxHashSet::default();
    while let Some(index) = ready.pop() {
        for concluded in statements[index].head.atoms().map(predicate) {
            for waiter in waiting.remove(&concluded).into_iter().flatten() {
                ready.extend((missing[waiter] == 1).then_some(waiter));
                missing[waiter] = missing[waiter].saturating_sub(1);
            }
            reached.insert(concluded);
        }
    }
    reached
}
