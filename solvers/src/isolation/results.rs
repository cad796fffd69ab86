//! The verdicts that a run has seen, on any thread.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;
use suppose::{Assumption, Env, Verdict};

pub(super) struct Results {
    /// In order. They are a solver's only assumptions, so each has the index of its item.
    items: IndexMap<String, Assumption>,
    verdicts: Mutex<BTreeMap<Env, Verdict>>,
}

impl Results {
    pub fn new(items: impl Iterator<Item = (String, Assumption)>) -> Results {
        Results { items: items.collect(), verdicts: Mutex::default() }
    }

    pub fn items(&self) -> Env {
        self.items.values().copied().collect()
    }

    pub fn names(&self, set: &Env) -> Vec<String> {
        let entries = set.iter().filter_map(|item| self.items.get_index(item.index()));
        entries.map(|(name, _)| name.clone()).collect()
    }

    pub fn record<'a>(&self, chosen: impl IntoIterator<Item = &'a String>, verdict: Verdict) {
        let set = chosen.into_iter().map(|name| self.items[name]).collect();
        self.verdicts().insert(set, verdict);
    }

    pub fn has(&self, set: &Env) -> bool {
        self.verdicts().contains_key(set)
    }

    /// The sets whose verdict is `wanted`, smallest first.
    pub fn sets(&self, wanted: impl Fn(Verdict) -> bool) -> Vec<Env> {
        let verdicts = self.verdicts();
        verdicts.iter().filter(|&(_, &verdict)| wanted(verdict)).map(|(s, _)| s.clone()).collect()
    }

    fn verdicts(&self) -> MutexGuard<'_, BTreeMap<Env, Verdict>> {
        self.verdicts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
