//! The classes that hold a program's atoms, and the families that the program needs.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use suppose::equality::{Demons, Equality};
use suppose::intervals::Intervals;
use suppose::terms::Term;
use suppose::{Class, Cx, Node, Solver};

use super::auxiliary::Auxiliary;
use super::equality_reach::EqualityReach;
use crate::rules::syntax::{Predicate, predicate};

/// How atoms are stored and matched. Each layout supports all that the earlier ones do, and is
/// slower.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::rules) enum Layout {
    /// Syntactic matching, with a class for each predicate.
    #[default]
    ByPredicate,
    /// Syntactic matching in one class, needed when a variable stands for an operator.
    SingleClass,
    /// Matching modulo equality, by demons, with no equality concluded. It is needed when
    /// `distinct`, a goal or an equality in a body ranges over the terms that are present.
    Presence,
    /// Matching modulo equality, needed when a head concludes an equality.
    Equalities,
}

/// An atom, perhaps with variables, and the class of its instances.
#[derive(Clone, Debug)]
pub(in crate::rules) struct AtomPattern {
    pub class: Class<Term>,
    pub pattern: Term,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::rules) struct Families {
    pub layout: Layout,
    /// Whether the predicates that match syntactically each have a class.
    pub has_own_classes: bool,
    /// Installed from [`Layout::Presence`] on.
    pub equality: Option<(Equality, Demons)>,
    pub intervals: Option<Intervals>,
    /// A hidden class with a node for each member of a choice that a sum counts. That node says
    /// that the member is absent, and holds where another member is chosen.
    pub complements: Class<Term>,
    /// A hidden class of and-or gates. Each node holds where all the nodes of one of its lists do.
    pub gates: Class<Vec<Vec<Node>>>,
}

impl Families {
    pub fn install(solver: &mut Solver, layout: Layout, is_confined: bool) -> Self {
        let equality = (layout >= Layout::Presence).then(|| {
            let equality = Equality::install(solver);
            (equality, Demons::install(solver, equality))
        });
        let has_own_classes = is_confined || layout == Layout::ByPredicate;
        let cx = &mut solver.root();
        let (complements, gates) = (cx.hidden_class("absent"), cx.hidden_class("gate"));
        Families { layout, has_own_classes, equality, intervals: None, complements, gates }
    }

    pub fn add_intervals(&mut self, solver: &mut Solver) {
        self.intervals.get_or_insert_with(|| match self.equality {
            Some((equality, _)) => Intervals::modulo(solver, equality),
            None => Intervals::install(solver),
        });
    }

    pub fn equality(self) -> Equality {
        self.equality.expect("the analysis saw an equality").0
    }

    pub fn intervals(self) -> Intervals {
        self.intervals.expect("the analysis saw an integer variable")
    }

    /// Makes the terms present to the demons. Does nothing in a layout without demons.
    pub fn mention(self, cx: &mut Cx<'_>, terms: impl IntoIterator<Item = Term>) {
        if let Some((_, demons)) = self.equality {
            terms.into_iter().for_each(|term| demons.mention(cx, term));
        }
    }
}

#[derive(Clone, Debug)]
pub(in crate::rules) struct Classes {
    /// `None` if all atoms share a class. Names without arguments always do.
    by_predicate: Option<IndexMap<Predicate, Class<Term>, FxBuildHasher>>,
    shared: Class<Term>,
    /// The class of the auxiliary atoms that have none of their own. It is apart from `shared`, so
    /// that no demon sees them.
    auxiliary: Class<Term>,
    /// Where equality is confined to a part of the program: that part, and the class of its atoms.
    modulo_equality: Option<(Arc<EqualityReach>, Class<Term>)>,
}

impl Classes {
    pub fn new(cx: &mut Cx<'_>, families: Families, reach: Option<Arc<EqualityReach>>) -> Self {
        let facts = families.equality.map(|(_, demons)| demons.facts());
        Classes {
            by_predicate: families.has_own_classes.then(IndexMap::default),
            shared: facts.filter(|_| reach.is_none()).unwrap_or_else(|| cx.class("")),
            auxiliary: cx.hidden_class(""),
            modulo_equality: reach.zip(facts),
        }
    }

    pub fn reach(&self) -> Option<&Arc<EqualityReach>> {
        self.modulo_equality.as_ref().map(|(reach, _)| reach)
    }

    /// Whether the atom's predicate has a class of its own already.
    pub fn has_class(&self, atom: &Term) -> bool {
        self.by_predicate.as_ref().is_some_and(|classes| classes.contains_key(&predicate(atom)))
    }

    pub fn atom(&mut self, cx: &mut Cx<'_>, pattern: &Term) -> AtomPattern {
        let class = match (&self.modulo_equality, &mut self.by_predicate) {
            (Some((reach, facts)), _) if reach.has_atom(pattern) => *facts,
            (_, Some(classes)) if !pattern.parts().is_empty() => {
                *classes.entry(predicate(pattern)).or_insert_with(|| cx.class(""))
            }
            _ if Auxiliary::with_operator(pattern.operator()).is_some() => self.auxiliary,
            _ => self.shared,
        };
        AtomPattern { class, pattern: pattern.clone() }
    }

    /// The classes that may hold the program's atoms whose operator passes `is_wanted`. An atom that
    /// is also matched modulo equality is in two of them.
    pub fn having(&self, is_wanted: impl Fn(&Term) -> bool) -> impl Iterator<Item = Class<Term>> {
        let own = self.by_predicate.iter().flatten().filter(move |((operator, _), _)| {
            is_wanted(operator) && Auxiliary::with_operator(operator).is_none()
        });
        let facts = self.modulo_equality.as_ref().map(|&(_, facts)| facts);
        own.map(|(_, &class)| class).chain([self.shared]).chain(facts)
    }
}

/// Packs terms into one, with `tag` as its operator. Hidden nodes hold such tuples.
pub(in crate::rules) fn tuple(tag: usize, terms: impl IntoIterator<Item = Term>) -> Term {
    Term::compound(Term::number(tag as i64), terms)
}
