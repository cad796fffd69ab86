//! [`Sets`]: a set of environments, stored as a list or as a diagram. Every large answer is one.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::diagram::{Diagram, Listing};
use super::{Assumption, Count, Env};

/// A set of environments: a label, the nogoods, conflicts, repairs or diagnoses.
///
/// It may hold far more sets than could be listed; nothing but [`iter`](Sets::iter) lists them.
/// Cloning is cheap. Two are equal if they have the same sets and are equally complete.
///
/// ```
/// use suppose::{Budget, Env, Solver};
///
/// let mut solver = Solver::new();
/// let mut cx = solver.root();
/// let fact = cx.class("");
/// let [bus, bike, dry] = ["bus", "bike", "dry"].map(|name| cx.assume(fact, name));
/// let [by_bus, by_bike, is_dry] = [bus, bike, dry].map(|a| cx.assumed(a));
/// let on_time = cx.given(&[by_bus]).derive(fact, "on time");
/// cx.given(&[by_bike, is_dry]).justify(on_time);
///
/// let ways = solver.query().label(on_time)?;
/// assert_eq!(ways.count(), 2);
/// assert!(ways.covers(&Env::from([bus, dry])) && !ways.contains(&Env::from([bus, dry])));
///
/// // What would have to fail for us to be late?
/// let failures = Vec::from_iter(ways.hitting_sets(&Budget::new())?);
/// assert_eq!(failures, [[bus, bike].into(), [bus, dry].into()]);
/// # Ok::<(), suppose::Error>(())
/// ```
#[derive(Clone)]
pub struct Sets {
    pub(super) form: Form,
    complete: bool,
}

#[derive(Clone)]
pub(super) enum Form {
    /// Sorted and distinct.
    List(Arc<[Env]>),
    Diagram(Arc<Diagram>),
}

impl Sets {
    /// The number of sets.
    pub fn count(&self) -> Count {
        match &self.form {
            Form::List(envs) => Count::from(envs.len() as u64),
            Form::Diagram(diagram) => Count(diagram.count()),
        }
    }

    /// Each assumption that is in some set, in the order declared, with the number of such sets.
    pub fn count_by_member(&self) -> Vec<(Assumption, Count)> {
        let mut counts: BTreeMap<Assumption, Count> = BTreeMap::new();
        match &self.form {
            Form::List(envs) => {
                envs.iter().flatten().for_each(|a| counts.entry(a).or_default().0 += 1u8);
            }
            Form::Diagram(diagram) => {
                let by_level = diagram.count_by_level().into_iter().map(Count);
                counts.extend(diagram.order().iter().copied().zip(by_level));
            }
        }
        counts.into_iter().collect()
    }

    /// Each size that some set has, from the smallest, with the number of such sets.
    pub fn count_by_size(&self) -> Vec<(usize, Count)> {
        match &self.form {
            Form::List(envs) => {
                let sizes = envs.chunk_by(|a, b| a.len() == b.len());
                sizes.map(|same| (same[0].len(), Count::from(same.len() as u64))).collect()
            }
            Form::Diagram(diagram) => {
                diagram.count_by_size().map(|(size, count)| (size, Count(count))).collect()
            }
        }
    }

    /// Whether there are no sets. The empty set counts as one.
    pub fn is_empty(&self) -> bool {
        match &self.form {
            Form::List(envs) => envs.is_empty(),
            Form::Diagram(diagram) => diagram.is_empty(),
        }
    }

    /// Whether this is the whole answer. It is not if the run that made it was cut short or
    /// skipped a rule, or if it was computed from `Sets` that are not.
    pub fn is_complete(&self) -> bool {
        self.complete
    }

    /// The sets, lazily: smallest first, and those of one size member by member.
    pub fn iter(&self) -> Envs {
        Envs(match &self.form {
            Form::List(envs) => Cursor::List(Arc::clone(envs), 0..envs.len()),
            Form::Diagram(diagram) => Cursor::Diagram(Box::new(Listing::new(diagram))),
        })
    }

    /// Whether `env` is one of the sets.
    pub fn contains(&self, env: &Env) -> bool {
        match &self.form {
            Form::List(envs) => envs.binary_search(env).is_ok(),
            Form::Diagram(diagram) => diagram.contains(env),
        }
    }

    /// Whether one of the sets is a subset of `env`.
    pub fn covers(&self, env: &Env) -> bool {
        match &self.form {
            Form::List(envs) => envs.iter().any(|member| member.is_subset(env)),
            Form::Diagram(diagram) => diagram.covers(env),
        }
    }

    /// The same sets, marked incomplete unless `complete`. The mark is never taken off.
    pub(crate) fn complete_if(mut self, complete: bool) -> Sets {
        self.complete &= complete;
        self
    }

    pub(crate) fn from_diagram(diagram: Diagram) -> Sets {
        Sets { form: Form::Diagram(Arc::new(diagram)), complete: true }
    }

    pub(crate) fn as_diagram(&self) -> Option<&Diagram> {
        match &self.form {
            Form::List(_) => None,
            Form::Diagram(diagram) => Some(diagram),
        }
    }

    pub(super) fn as_list(&self) -> Option<&[Env]> {
        match &self.form {
            Form::List(envs) => Some(envs),
            Form::Diagram(_) => None,
        }
    }
}

impl Default for Sets {
    /// No sets.
    fn default() -> Self {
        Sets::from_iter([])
    }
}

impl FromIterator<Env> for Sets {
    fn from_iter<I: IntoIterator<Item = Env>>(envs: I) -> Self {
        let mut envs: Vec<Env> = envs.into_iter().collect();
        envs.sort_unstable();
        envs.dedup();
        Sets { form: Form::List(envs.into()), complete: true }
    }
}

impl fmt::Debug for Sets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 32;
        let mut envs = self.iter();
        let mut set = f.debug_set();
        set.entries(envs.by_ref().take(SHOWN));
        if envs.next().is_some() {
            set.entry(&format_args!("... {} in all", self.count()));
        }
        set.finish()?;
        f.write_str(if self.complete { "" } else { " (incomplete)" })
    }
}

/// The environments of a [`Sets`], smallest first.
#[derive(Debug)]
pub struct Envs(Cursor);

#[derive(Debug)]
enum Cursor {
    List(Arc<[Env]>, std::ops::Range<usize>),
    Diagram(Box<Listing>),
}

impl Iterator for Envs {
    type Item = Env;

    fn next(&mut self) -> Option<Env> {
        match &mut self.0 {
            Cursor::List(envs, rest) => rest.next().map(|at| envs[at].clone()),
            Cursor::Diagram(listing) => listing.next(),
        }
    }
}

impl IntoIterator for &Sets {
    type Item = Env;
    type IntoIter = Envs;

    fn into_iter(self) -> Envs {
        self.iter()
    }
}

impl IntoIterator for Sets {
    type Item = Env;
    type IntoIter = Envs;

    fn into_iter(self) -> Envs {
        self.iter()
    }
}
