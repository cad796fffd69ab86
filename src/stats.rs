//! Counters of the work that a solver has done, and reports of the methods that did it.

/// The work done since a solver was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Completed runs of rules and detectors, and results of calls that were put to use.
    pub rule_runs: u64,
    /// Changes of environment from one rule run to the next, so an environment that is returned to
    /// counts again. Under DDB, the terminals in which a rule ran.
    pub contexts: u64,
    /// Environments added to labels and to the nogoods.
    pub label_updates: u64,
    /// Decisions taken by searches.
    pub choices: u64,
    /// Dead ends that searches backed out of.
    pub backtracks: u64,
    /// Nogoods that searches learned by hyperresolution.
    pub learned: u64,
    /// Changes between clause learning and a depth-first search, such as forward checking.
    pub switches: u64,
    /// Runs of [calls](crate::Call) that were started, with retries and those made ahead of need.
    pub calls: u64,
    /// Results of calls that were found in the store.
    pub recalled: u64,
}

/// The work of the rules with one name and line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleStats {
    /// Their name.
    pub name: String,
    /// The line given with [`Cx::at`](crate::Cx::at).
    pub line: Option<u32>,
    /// The tuples that they are done with.
    pub runs: u64,
}

/// Reports that `method` is answering the current question. `docs/architecture.md` lists the names.
pub(crate) fn trace_method(method: &'static str) {
    tracing::debug!(method, "method");
}
