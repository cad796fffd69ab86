//! The thresholds that trade one cost against another in the solvers.
//!
//! Limits on the size of an input stay with its parser, and the command's timers are in
//! `cli/pacing.rs`. The benchmark workloads are described in `docs/benchmarks.md`.

/// Each threshold, with its meaning and the workload that set it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// The most literals in a clause that is distributed over a conjunction. A longer clause gets
    /// an auxiliary variable instead, so that it is not copied for each conjunct.
    ///
    /// Distribution is there for successive picks on feature models: with fewer auxiliary
    /// variables, the engine can more often adapt an earlier solution. No workload is known to
    /// have set the value itself.
    pub max_distributed_literals: usize,
    /// The most members for which "at most one" is a clause for each pair. Larger groups are cut
    /// into chunks of this size. At least 2. No workload is known to have set it.
    pub max_pairwise_members: usize,
    /// How many smallest diagnoses are listed one by one before the engine is asked for all of
    /// them as a product. A search that is stopped while factoring still has these to show. No
    /// workload is known to have set it.
    pub diagnoses_before_factoring: usize,
    /// The most work, as diagnoses times gates times observations, that choosing a measurement
    /// may take before it uses a sample of the diagnoses. It can change which wire is chosen. No
    /// workload is known to have set it.
    pub probe_effort: usize,
    /// The smallest such sample, which `docs/commands.md` promises. No workload is known to have
    /// set it.
    pub min_probe_sample: usize,
    /// How many maximal consistent sets of a rule file are searched for unfixed integer variables.
    /// It can change which variables are reported as undecided. No workload is known to have set
    /// it.
    pub max_sets_examined_for_undecided: usize,
    /// The most atoms of a rule's body that pass a goal's values on to the others. Each is joined
    /// again for every atom after it. No workload is known to have set it.
    pub most_sources_of_bindings: usize,
    /// The partial matches of one body that `why-not` tries before it settles for the nearest so far.
    /// It can change which instances are shown. No workload is known to have set it.
    pub steps_for_nearest: usize,
    /// The rule runs, beyond twice the program's own, that `why-not` spends on supposing its goal. It
    /// can change which proof is shown. No workload is known to have set it.
    pub runs_for_a_supposition: u64,
    /// The number of checks of the budget after which a proof by cases over the choices gives way
    /// to one step by search. Four nurses in `roster.sup` reach it, and the conflicts of five take
    /// a small part of it.
    pub proof_effort: u64,
    /// How many constraints that step tries to do without. Each try compiles the program and searches
    /// again. No workload is known to have set it.
    pub most_constraints_tried: usize,
    /// How many clauses or variables are loaded between two checks of the budget. No workload is
    /// known to have set it.
    pub load_steps_per_budget_check: usize,
}

impl Tuning {
    pub const DEFAULT: Tuning = Tuning {
        max_distributed_literals: 10,
        max_pairwise_members: 32,
        diagnoses_before_factoring: 64,
        probe_effort: 1 << 21,
        min_probe_sample: 128,
        max_sets_examined_for_undecided: 256,
        most_sources_of_bindings: 8,
        steps_for_nearest: 20_000,
        proof_effort: 10_000,
        most_constraints_tried: 30,
        runs_for_a_supposition: 100_000,
        load_steps_per_budget_check: 4096,
    };

    /// The thresholds in force. In an ordinary build they are constants.
    #[cfg(not(feature = "testing"))]
    pub fn current() -> Tuning {
        Tuning::DEFAULT
    }
}

#[cfg(feature = "testing")]
thread_local! {
    pub(crate) static CURRENT: std::cell::Cell<Tuning> =
        const { std::cell::Cell::new(Tuning::DEFAULT) };
}

#[cfg(feature = "testing")]
impl Tuning {
    /// Thresholds so low that small inputs take the paths of large ones. Those that can change an
    /// answer keep their values, so that one oracle serves for both tunings.
    pub const STRESSED: Tuning = Tuning {
        max_distributed_literals: 4,
        max_pairwise_members: 2,
        diagnoses_before_factoring: 1,
        most_sources_of_bindings: 2,
        load_steps_per_budget_check: 1,
        ..Tuning::DEFAULT
    };

    /// The thresholds in force on this thread.
    pub fn current() -> Tuning {
        CURRENT.get()
    }
}
