//! Every threshold that trades one cost for another. None of them changes what is true: they
//! decide which method answers a question, and how soon.
//!
//! Each names the workload of `docs/benchmarks.md` that it was chosen on, if there is one. Work is
//! counted in *ticks* (watchers visited by clause propagation) or in *steps* (some ten nanoseconds
//! each), never in seconds, so that runs repeat exactly.

/// The thresholds of the whole engine.
#[derive(Debug)]
pub(crate) struct Tuning {
    pub budget: BudgetTuning,
    pub sat: SatTuning,
    pub solutions: SolutionTuning,
    pub minimal: MinimalTuning,
    pub backbone: BackboneTuning,
    pub labels: LabelTuning,
}

/// How often a budget is checked. No workload: these keep the checks out of every profile.
#[derive(Debug)]
pub(crate) struct BudgetTuning {
    /// Steps between two readings of the clock.
    pub steps_per_check: usize,
    /// Readings of the clock for each reading of the process's memory, which is a system call.
    pub checks_per_memory_check: u32,
}

/// Clause learning. Workloads: random 3-SAT, and 4-colouring 100 vertices.
#[derive(Debug)]
pub(crate) struct SatTuning {
    /// The factor by which older conflicts count less in a variable's activity.
    pub activity_decay: f64,
    /// The unit of the Luby sequence of restarts, in conflicts.
    pub conflicts_per_restart: u64,
    /// The number of learned clauses at which half of them are first deleted.
    pub learned_limit: usize,
    /// How much that number grows with each deletion.
    pub learned_limit_step: usize,
    /// Learned clauses whose glue (their number of decision levels) is at most this are kept.
    pub kept_glue: u32,
    /// Added to a learned clause's age in conflicts, so that length decides among recent ones.
    pub age_offset: u64,
    /// The ticks charged for moving the focus by one assumption. Workload: 100 queens.
    pub ticks_per_focus_move: u64,
    /// In dynamic order, the most decisions between two attempts to run rules early.
    pub longest_rule_gap: u32,
}

/// The turns of forward checking and clause learning in a search for solutions.
#[derive(Debug)]
pub(crate) struct SolutionTuning {
    /// Forward checking takes at most so many choices. No workload: its matrices are quadratic.
    pub most_choices: usize,
    /// And at most so many bits in a row of them.
    pub most_bits: usize,
    /// Its steps between two checks of the budget.
    pub steps_per_batch: u64,
    /// The steps that it may take without a solution in its first turn. Workload: 100 queens.
    pub first_step_limit: u64,
    /// Each later turn has this many halves of the limit before it.
    pub step_limit_halves: u64,
    /// A turn also ends after so many solutions.
    pub solutions_per_turn: u64,
    /// And after so many nogoods of over two members, which its matrix cannot hold.
    pub most_wide_nogoods: u64,
    /// Choices with at most so many members on average favour clause learning. Workloads:
    /// 4-colouring 100 vertices (below it) and 100 queens (above it).
    pub few_members: usize,
    /// How many times as long as forward checking clause learning runs, where it is favoured.
    pub favoured_share: u64,
    /// Likewise, where it is not.
    pub plain_share: u64,
}

/// Conflicts and repairs.
#[derive(Debug)]
pub(crate) struct MinimalTuning {
    /// The ticks for which repairs are listed before a single conflict is sought. Workloads: the
    /// four clause sets, all of whose conflicts come soonest from their repairs.
    pub listing_head_start: u64,
    /// After that, the ticks of listing for each tick spent on single conflicts.
    pub listing_share: u64,
    /// At so many repairs, the clauses are examined for independent components.
    pub repairs_before_components: usize,
    /// At so many minimum repairs, they are factored instead of listed. Workload: the DXC
    /// scenarios, counted.
    pub repairs_before_factoring: usize,
    /// The ticks spent on trying to drop one literal from a core. Workload: the DXC scenarios.
    pub shrink_effort: u64,
    /// Model rotation is tried on sets of at least so many members; smaller ones are as quickly
    /// searched one by one. Workload: a conflict that is one long chain of implications.
    pub rotation_members: usize,
    /// The steps that one rotation may take for each literal of the clauses.
    pub rotation_effort: usize,
}

/// [`Query::possible`](crate::Query::possible). Workload: picks in the Linux feature model.
#[derive(Debug)]
pub(crate) struct BackboneTuning {
    /// The most banks of 64 models that are kept between questions.
    pub most_banks: usize,
    /// A search costs about as much as patching one model for each so many variables.
    pub variables_per_patch: usize,
}

/// The turns of lists and diagrams in a question about labels.
#[derive(Debug)]
pub(crate) struct LabelTuning {
    /// The steps of the first turn. Each later turn has twice as many.
    pub first_effort: u64,
    /// Further steps of the first turn for each justification. Workloads: the layered networks,
    /// which lists finish in one turn.
    pub effort_per_justification: u64,
    /// Lists get a turn's steps divided by this.
    pub list_divisor: u64,
    /// Diagrams get them divided by this. Workload: random and/or networks, where they are useless.
    pub diagram_divisor: u64,
    /// But at least so many for each justification, to find out whether the network is narrow.
    /// Workload: the grids.
    pub first_look_per_justification: u64,
    /// Past this effort the lists are filling the memory, and diagrams get an equal share.
    pub explosion: u64,
    /// The steps charged for adding an environment to a label.
    pub steps_per_update: usize,
    /// A partial product of labels with more environments than this is minimised before it is
    /// multiplied further. Workload: every label of the 5x5 grid.
    pub minimise_above: usize,
    /// Families are shown environments until they have concluded something in so many; then the
    /// list of environments is drawn up again. No workload.
    pub conclusions_per_round: usize,
}

impl Tuning {
    pub const DEFAULT: Tuning = Tuning {
        budget: BudgetTuning { steps_per_check: 4096, checks_per_memory_check: 8 },
        sat: SatTuning {
            activity_decay: 0.975,
            conflicts_per_restart: 300,
            learned_limit: 1500,
            learned_limit_step: 100,
            kept_glue: 2,
            age_offset: 500,
            ticks_per_focus_move: 64,
            longest_rule_gap: 4096,
        },
        solutions: SolutionTuning {
            most_choices: 512,
            most_bits: 1 << 16,
            steps_per_batch: 2048,
            first_step_limit: 30_000,
            step_limit_halves: 3,
            solutions_per_turn: u64::MAX,
            most_wide_nogoods: 32,
            few_members: 24,
            favoured_share: 32,
            plain_share: 1,
        },
        minimal: MinimalTuning {
            listing_head_start: 30_000_000,
            listing_share: 2,
            repairs_before_components: 256,
            repairs_before_factoring: 64,
            shrink_effort: 100_000,
            rotation_members: 1024,
            rotation_effort: 32,
        },
        backbone: BackboneTuning { most_banks: 8, variables_per_patch: 32 },
        labels: LabelTuning {
            first_effort: 1 << 22,
            effort_per_justification: 64,
            list_divisor: 1,
            diagram_divisor: 32,
            first_look_per_justification: 512,
            explosion: 1 << 29,
            steps_per_update: 12,
            minimise_above: 16,
            conclusions_per_round: 16,
        },
    };

    /// The tuning in force. In an ordinary build this is a constant, which the compiler folds.
    #[cfg(not(feature = "testing"))]
    #[inline]
    pub fn current() -> &'static Tuning {
        &Tuning::DEFAULT
    }
}

#[cfg(feature = "testing")]
thread_local! {
    pub(crate) static CURRENT: std::cell::Cell<&'static Tuning> =
        const { std::cell::Cell::new(&Tuning::DEFAULT) };
}

#[cfg(feature = "testing")]
impl Tuning {
    /// Thresholds so low that small problems take the paths that only large ones take otherwise.
    pub const STRESSED: Tuning = Tuning {
        budget: BudgetTuning { steps_per_check: 0, ..Tuning::DEFAULT.budget },
        sat: SatTuning {
            conflicts_per_restart: 1,
            learned_limit: 2,
            learned_limit_step: 1,
            kept_glue: 0,
            ..Tuning::DEFAULT.sat
        },
        solutions: SolutionTuning {
            first_step_limit: 5,
            step_limit_halves: 2,
            solutions_per_turn: 1,
            favoured_share: 0,
            plain_share: 0,
            ..Tuning::DEFAULT.solutions
        },
        minimal: MinimalTuning {
            listing_head_start: 0,
            repairs_before_components: 1,
            repairs_before_factoring: 1,
            rotation_members: 1,
            ..Tuning::DEFAULT.minimal
        },
        backbone: BackboneTuning { most_banks: 1, variables_per_patch: 1 },
        labels: LabelTuning {
            list_divisor: 1 << 17,
            minimise_above: 1,
            conclusions_per_round: 1,
            ..Tuning::DEFAULT.labels
        },
    };

    /// The tuning in force on this thread.
    #[inline]
    pub fn current() -> &'static Tuning {
        CURRENT.get()
    }
}
