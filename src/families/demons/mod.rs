//! Demons that see through equality (Feldman and Rich, "The Interaction Between Truth Maintenance,
//! Equality, and Pattern-Directed Invocation", section 2).
//!
//! A match is a node, justified by the terms and equalities that it used, and a demon is an
//! ordinary rule on such nodes. The paper's section 3 keeps track of the terms that matching
//! creates (its *images*). We need none of that, because neither congruence nor matching makes any
//! term present.

mod compiled;
mod index;
mod join;
mod matcher;
mod pattern;
mod record;
mod store;
mod uses;

use std::sync::Arc;

use super::equality::Equality;
use crate::terms::Term;
use crate::{Class, Cx, RuleResult, Solver};
use compiled::CompiledPattern;
use matcher::Matcher;
pub use pattern::{Match, Pattern};
use record::{DemonClasses, Request};

/// The demon family of one solver: a handle that rules can copy.
///
/// A demon is a closure on a [`Pattern`]. It runs once on the closest matching variant of each term
/// that is *present*: one that was [mentioned](Self::mention), is a [fact](Self::facts) or a side of
/// a stated equation, or is a subterm of these. What it concludes depends on that presence and on
/// the equalities that the match used.
///
/// Nothing is missed provided that the demon is *transparent*: given equal bindings, it must reach
/// equivalent conclusions. So it may not branch on how a binding is spelt; that belongs in the
/// pattern.
///
/// ```
/// use suppose::equality::{Demons, Equality};
/// use suppose::terms::Term;
/// use suppose::{Env, Solver};
///
/// let term = |text: &str| text.parse::<Term>().unwrap();
/// let mut solver = Solver::new();
/// let equality = Equality::install(&mut solver);
/// let demons = Demons::install(&mut solver, equality);
/// let cx = &mut solver.root();
/// demons.demon(cx, "zero", term("times(0, X)"), move |cx, found| {
///     equality.equate(cx, found.bindings().apply(&term("times(0, X)")), term("0"));
///     Ok(())
/// });
/// demons.mention(cx, term("times(a, b)"));
/// let zero = equality.assume(cx, term("a"), term("0"));
/// let goal = equality.node(cx, term("times(a, b)"), term("0"));
///
/// assert_eq!(Vec::from_iter(&solver.query().label(goal)?), [Env::from([zero])]);
/// assert_eq!(solver.stats().rule_runs, 1);
/// # Ok::<(), suppose::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Demons {
    classes: DemonClasses,
}

impl Demons {
    /// Adds the family to the solver that has `equality`.
    pub fn install(solver: &mut Solver, equality: Equality) -> Self {
        let mut cx = solver.root();
        let (present, requests) = (cx.hidden_class("present"), cx.hidden_class("demon"));
        let classes = DemonClasses { equality, present, facts: cx.class(""), requests };
        let [present, facts, sides] = [present, classes.facts, equality.sides].map(Into::into);
        let watched = [present, facts, sides, requests.into(), equality.equations().into()];
        solver.install("match", &watched, Matcher::new(classes, Arc::default()));
        Demons { classes }
    }

    /// Makes `term` and its subterms present where the antecedents of `cx` hold.
    pub fn mention(self, cx: &mut Cx<'_>, term: Term) {
        cx.derive(self.classes.present, term);
    }

    /// The class that [`Pattern::fact`] looks in. Derive, assume and choose its terms as any others.
    ///
    /// A node of this class is the fact as it is spelt. Where it holds modulo equality is told by
    /// the [`matches`](Self::matches) of its pattern.
    pub fn facts(self) -> Class<Term> {
        self.classes.facts
    }

    /// A new class, in which each match of `pattern` holds where it is a match and the antecedents
    /// of `cx` hold. Queries make its nodes, some of which may hold nowhere. Proofs look through
    /// them, to the facts and equalities that they rest on.
    pub fn matches(self, cx: &mut Cx<'_>, pattern: impl Into<Pattern>) -> Class<Match> {
        let matches = cx.hidden_class("match");
        cx.derive(
            self.classes.requests,
            Request { compiled: Arc::new(CompiledPattern::new(&pattern.into())), matches },
        );
        matches
    }

    /// Adds a [rule](Cx::rule) on the [`matches`](Self::matches) of `pattern`.
    pub fn demon(
        self,
        cx: &mut Cx<'_>,
        name: &str,
        pattern: impl Into<Pattern>,
        body: impl Fn(&mut Cx<'_>, Match) -> RuleResult + Send + Sync + 'static,
    ) {
        let matches = self.matches(cx, pattern);
        cx.rule(name, matches, body);
    }
}
