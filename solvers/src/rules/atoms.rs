//! The classes that hold a program's atoms, and the families that the program needs.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use suppose::equality::{Demons, Equality};
use suppose::intervals::Intervals;
use suppose::terms::Term;
use suppose::{Class, Cx, Solver};

use super::syntax::{Predicate, predicate};

/// How atoms are stored and matched. Each layout supports all that the earlier ones do, and is
/// slower.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Layout {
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
pub(super) struct AtomPattern {
    pub class: Class<Term>,
    pub pattern: Term,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Families {
    pub layout: Layout,
    /// Installed from [`Layout::Presence`] on.
    pub equality: Option<(Equality, Demons)>,
    pub intervals: Option<Intervals>,
}

impl Families {
    pub fn install(solver: &mut Solver, layout: Layout) -> Self {
        let equality = (layout >= Layout::Presence).then(|| {
            let equality = Equality::install(solver);
            (equality, Demons::install(solver, equality))
        });
        Families { layout, equality, intervals: None }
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
pub(super) struct Classes {
    /// `None` if all atoms share a class. Names without arguments always do.
    by_predicate: Option<IndexMap<Predicate, Class<Term>, FxBuildHasher>>,
    shared: Class<Term>,
}

impl Classes {
    pub fn new(cx: &mut Cx<'_>, families: Families) -> Self {
        Classes {
            by_predicate: (families.layout == Layout::ByPredicate).then(IndexMap::default),
            shared: families.equality.map_or_else(|| cx.class(""), |(_, demons)| demons.facts()),
        }
    }

    pub fn atom(&mut self, cx: &mut Cx<'_>, pattern: &Term) -> AtomPattern {
        let class = match &mut self.by_predicate {
            Some(classes) if !pattern.parts().is_empty() => {
                *classes.entry(predicate(pattern)).or_insert_with(|| cx.class(""))
            }
            _ => self.shared,
        };
        AtomPattern { class, pattern: pattern.clone() }
    }

    /// The classes that may hold atoms whose operator passes `is_wanted`.
    pub fn having(&self, is_wanted: impl Fn(&Term) -> bool) -> impl Iterator<Item = Class<Term>> {
        let own = self.by_predicate.iter().flatten().filter(move |(key, _)| is_wanted(&key.0));
        own.map(|(_, &class)| class).chain([self.shared])
    }
}

/// Packs terms into one, with `tag` as its operator. Hidden nodes hold such tuples.
pub(super) fn tuple(tag: usize, terms: impl IntoIterator<Item = Term>) -> Term {
    Term::compound(Term::number(tag as i64), terms)
}
