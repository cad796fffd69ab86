//! Where a program's atoms live, and the families that it needs.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use suppose::equality::{Demons, Equality};
use suppose::intervals::Intervals;
use suppose::terms::Term;
use suppose::{Class, Cx, Solver};

use super::syntax::{Predicate, predicate};

/// How atoms are matched. Each can do what those before it can, at a higher price.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Layout {
    /// As spelt, with a class for each predicate.
    #[default]
    ByPredicate,
    /// As spelt, in one class, since a variable stands for an operator.
    Together,
    /// By demons, since something looks at the terms that are present.
    Presence,
    /// By demons, since equalities are concluded.
    Equalities,
}

/// An atom, perhaps with variables, and the class of its instances.
#[derive(Clone, Debug)]
pub(super) struct Atom {
    pub class: Class<Term>,
    pub pattern: Term,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Families {
    pub layout: Layout,
    pub modulo: Option<(Equality, Demons)>,
    pub intervals: Option<Intervals>,
}

impl Families {
    pub fn install(solver: &mut Solver, layout: Layout) -> Self {
        let modulo = (layout >= Layout::Presence).then(|| {
            let equality = Equality::install(solver);
            (equality, Demons::install(solver, equality))
        });
        Families { layout, modulo, intervals: None }
    }

    pub fn add_intervals(&mut self, solver: &mut Solver) {
        self.intervals.get_or_insert_with(|| match self.modulo {
            Some((equality, _)) => Intervals::modulo(solver, equality),
            None => Intervals::install(solver),
        });
    }

    pub fn equality(self) -> Equality {
        self.modulo.expect("the analysis saw an equality").0
    }

    pub fn intervals(self) -> Intervals {
        self.intervals.expect("the analysis saw an integer variable")
    }

    /// Makes the terms present, if anything looks.
    pub fn mention(self, cx: &mut Cx<'_>, terms: impl IntoIterator<Item = Term>) {
        if let Some((_, demons)) = self.modulo {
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
            shared: families.modulo.map_or_else(|| cx.class(""), |(_, demons)| demons.facts()),
        }
    }

    pub fn atom(&mut self, cx: &mut Cx<'_>, pattern: &Term) -> Atom {
        let class = match &mut self.by_predicate {
            Some(classes) if !pattern.parts().is_empty() => {
                *classes.entry(predicate(pattern)).or_insert_with(|| cx.class(""))
            }
            _ => self.shared,
        };
        Atom { class, pattern: pattern.clone() }
    }

    /// The classes that may have atoms with an operator that `is_wanted`.
    pub fn having(&self, is_wanted: impl Fn(&Term) -> bool) -> impl Iterator<Item = Class<Term>> {
        let own = self.by_predicate.iter().flatten().filter(move |(key, _)| is_wanted(&key.0));
        own.map(|(_, &class)| class).chain([self.shared])
    }
}

/// Terms packed into one, for a node of the compiler's own.
pub(super) fn tuple(tag: usize, terms: impl IntoIterator<Item = Term>) -> Term {
    Term::compound(Term::number(tag as i64), terms)
}
