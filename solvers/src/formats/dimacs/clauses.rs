//! A clause set as read from a file, with the names of its variables.

use crate::formats::error::InputError;
use crate::formats::source::Source;

/// A set of clauses, some of which may be given up.
///
/// What may be given up comes in *groups*, numbered from 1: each clause of a cnf, each group of a
/// gcnf, each soft clause of a wcnf. Group 0 is hard. Soft clauses have weights, from 0.
///
/// A comment `c 7 Name` names variable 7, and `c 7$ Name` also marks it as auxiliary. The limits
/// are 10,000,000 variables and as many groups of a gcnf.
///
/// ```
/// use suppose_solvers::{Clauses, Source};
///
/// let clauses = Clauses::parse(&Source::new("rain.cnf", "c 1 rain\np cnf 2 2\n1 -2 0\n2 0"))?;
/// assert_eq!(clauses.name(1), Some("rain"));
/// assert_eq!(clauses.iter().next(), Some(&[1, -2][..]));
/// # Ok::<(), suppose_solvers::InputError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Clauses {
    pub(super) variables: u32,
    pub(super) groups: u32,
    pub(super) literals: Vec<i32>,
    pub(super) entries: Vec<Entry>,
    /// The weight of each group of a wcnf, up to `u64::MAX`.
    pub(crate) weights: Vec<u64>,
    /// The error at the first weight that takes the sum of the weights past `u64::MAX`, if one
    /// does.
    pub(crate) overflow: Option<InputError>,
    /// The error at the first weight that is above `u64::MAX` by itself.
    pub(crate) oversized: Option<InputError>,
    /// Sorted by variable.
    pub(crate) names: Vec<Name>,
    pub(super) warnings: Vec<InputError>,
}

/// The kinds of DIMACS file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClauseFormat {
    /// Plain clauses.
    Cnf,
    /// Each clause starts with its group, as in `{2}`.
    Gcnf,
    /// Each clause starts with its weight, or with `h` if it is hard.
    Wcnf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    /// Where the clause's literals end, and the next one's start.
    pub(super) end: u32,
    pub(super) group: u32,
    pub(super) line: u32,
}

/// A clause as written, with any repeated or opposed literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clause<'a> {
    pub literals: &'a [i32],
    pub group: u32,
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Name {
    pub variable: u32,
    pub text: Box<str>,
    pub is_auxiliary: bool,
}

impl Clauses {
    /// The number of variables, including those in no clause.
    pub fn variable_count(&self) -> usize {
        self.variables as usize
    }

    /// The number of groups that may be given up.
    pub fn group_count(&self) -> usize {
        self.groups as usize
    }

    /// Whether a feature model is to be read as clauses, and not as a [`FeatureModel`](crate::FeatureModel).
    /// Its extension tells, or else its first word: DIMACS starts with a comment, a header or a literal.
    pub fn is_dimacs(source: &Source) -> bool {
        let first = source.text().split_whitespace().next().unwrap_or_default().to_lowercase();
        let is_dimacs = first.starts_with(['c', 'p']) && first != "constraints"
            || first.parse::<i64>().is_ok()
            || !first.starts_with(|c: char| c.is_ascii_graphic())
                && (source.has_extension("dimacs") || source.has_extension("cnf"));
        is_dimacs && !source.has_extension("uvl")
    }

    /// The literals of each clause, in the file's order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[i32]> {
        self.clauses().map(|clause| clause.literals)
    }

    /// The name that a comment gives to a variable, numbered from 1.
    pub fn name(&self, variable: u32) -> Option<&str> {
        self.naming(variable).map(|name| &*name.text)
    }

    /// What may not be meant as it was read.
    pub fn warnings(&self) -> &[InputError] {
        &self.warnings
    }

    pub(crate) fn naming(&self, variable: u32) -> Option<&Name> {
        let index = self.names.binary_search_by_key(&variable, |name| name.variable).ok()?;
        Some(&self.names[index])
    }

    pub(crate) fn clauses(&self) -> impl ExactSizeIterator<Item = Clause<'_>> {
        (0..self.entries.len()).map(|index| self.clause(index))
    }

    pub(crate) fn clause(&self, index: usize) -> Clause<'_> {
        let Entry { end, group, line } = self.entries[index];
        let start = index.checked_sub(1).map_or(0, |previous| self.entries[previous].end);
        Clause { literals: &self.literals[start as usize..end as usize], group, line }
    }
}
