//! The thresholds that trade one cost for another. None of them changes what is true: they decide
//! which method answers a question, and how soon. The interval and sum families keep their own
//! limits, beside their code.
//!
//! Each names the workload of `docs/benchmarks.md` that it was chosen on, if there is one. Work is
//! counted in *ticks* (watchers visited by clause propagation) or in *steps* (some ten nanoseconds
//! each), never in seconds, so that runs repeat exactly. What a piece of code counts for, as in
//! `tick(4)`, is an estimate of that code's cost, and stands beside it.

/// The thresholds of the whole engine.
#[derive(Debug)]
pub(crate) struct Tuning {
    pub budget: BudgetTuning,
    pub sat: SatTuning,
    pub solutions: SolutionTuning,
    pub minimal: MinimalTuning,
    pub best: BestTuning,
    pub backbone: BackboneTuning,
    pub calls: CallTuning,
    pub labels: LabelTuning,
    pub proofs: ProofTuning,
    pub sets: SetTuning,
    pub diagrams: DiagramTuning,
    pub compiler: CompilerTuning,
    pub demons: DemonTuning,
    pub terms: TermTuning,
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
    /// A restart also waits for one conflict for each so many levels that it undoes. Workload: a
    /// first colouring of a sparse graph.
    pub levels_per_conflict: usize,
    /// The number of learned clauses at which half of them are first deleted.
    pub learned_limit: usize,
    /// How much that number grows with each deletion.
    pub learned_limit_step: usize,
    /// A deletion visits every variable, so it also waits for one clause for each so many of them.
    /// Workload: a first colouring of a sparse graph.
    pub variables_per_learned: usize,
    /// Learned clauses whose glue (their number of decision levels) is at most this are kept.
    pub kept_glue: u32,
    /// Added to a learned clause's age in conflicts, so that length decides among recent ones.
    pub age_offset: u64,
    /// The ticks charged for moving the focus by one assumption. Workload: 100 queens.
    pub ticks_per_focus_move: u64,
    /// The most decisions between two attempts to run rules early.
    pub longest_rule_gap: u32,
    /// A conflict that would undo more levels than this undoes only its own. Workload: a first
    /// colouring of a sparse graph.
    pub longest_backjump: usize,
    /// In dynamic order, decisions above this level go back to the member that a choice last had.
    /// Workload: the same.
    pub deep_level: usize,
    /// In declared order, rules run early once a rule's contradiction has undone more choices than
    /// this. Workload: the same.
    pub most_choices_undone: usize,
}

/// The turns of a walk (forward checking or a descent) and of clause learning in a search for
/// solutions.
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
    /// Each later turn's limit is the one before it times this, divided by 2.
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
    /// The steps that a dead end of a descent counts for. Workload: integers with a fixed sum.
    pub steps_per_dead_end: u64,
    /// A count first looks for independent parts after so many choices, and again each time that
    /// they have quadrupled. No workload: it keeps small searches as de Kleer and Williams have
    /// them.
    pub choices_before_parts: u64,
    /// The steps that may be spent on running rules ahead of a search, for each node and each choice
    /// so far. No workload: it keeps that work linear.
    pub effort_for_parts: u64,
    /// The ticks, for each node, of one search for an environment in which to run such a rule. No
    /// workload.
    pub ticks_ahead_per_node: u64,
    /// The steps of a search for a derivation of one rule's antecedents. No workload.
    pub derivation_steps: usize,
}

/// The best solutions and the cheapest repairs.
#[derive(Debug)]
pub(crate) struct BestTuning {
    /// A stratum of soft literals reaches down to its heaviest weight divided by this. Workload: the
    /// cheapest repairs of weighted clause sets.
    pub stratum_ratio: u128,
    /// The ticks of the first turns of cores and of branch and bound. They double with each round.
    pub first_effort: u64,
    /// Branch and bound rules out a literal in advance only by a clause of at most this length.
    /// Workloads: the knapsack (below it) and the least installations (above it).
    pub longest_reason: usize,
    /// The most solutions beyond the next that one proof by branch and bound covers. Workload: the ten
    /// likeliest diagnoses.
    pub solutions_ahead: usize,
    /// How many entries of a best-first search's frontier idle workers are shown. No workload.
    pub entries_ahead: usize,
}

/// Conflicts and repairs.
#[derive(Debug)]
pub(crate) struct MinimalTuning {
    /// The ticks for which repairs are listed before a single conflict is sought. Workloads: the
    /// four clause sets, all of whose conflicts come soonest from their repairs.
    pub listing_head_start: u64,
    /// After that, the ticks of listing for each tick spent on single conflicts.
    pub listing_share: u64,
    /// The ticks that the search for the next repair in lexicographic order may take. Workloads: the
    /// four clause sets, which stay below it, and the first repairs of C170_FR_SZ_96, which do not.
    pub ordered_effort: u64,
    /// If they do not suffice, repairs are found in any order for so many ticks.
    pub unordered_effort: u64,
    /// At so many repairs, the clauses are examined for independent components.
    pub repairs_before_components: usize,
    /// Once so many repairs are listed, the search tries to factor them instead. Workload: the DXC
    /// scenarios, counted.
    pub repairs_before_factoring: usize,
    /// A question with so many candidates first tries to make its problem propositional. No workload:
    /// smaller ones run only the rules that their searches meet.
    pub many_candidates: usize,
    /// The consumers that have yet to run are listed, to tell whether a problem is propositional, only
    /// if there are at most so many for each node. No workload: it keeps that check linear.
    pub pending_per_node: usize,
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
    /// Patches are also tried once if, at the rate of the last search, more than so many searches
    /// are still to come. Workload: a group of 1,000 features with a small cardinality.
    pub most_searches_ahead: usize,
}

/// Looking ahead for calls. Workloads: the staged search and the planted conflicts, on eight workers.
#[derive(Debug)]
pub(crate) struct CallTuning {
    /// The steps that one walk through the coming environments may take.
    pub lookahead_effort: usize,
    /// How many more calls may be made ahead of need than have been put to use, for each worker.
    /// `docs/calls.md` states this number.
    pub head_start_per_worker: u64,
    /// Of so many calls that wait in one environment, one is later sent without a fresh preview.
    /// Workload: 8,000 calls on facts.
    pub waiting_per_backlog_entry: usize,
    /// The first walk sends a call only if those in flight before it pass with at least this chance.
    pub least_call_chance: f64,
    /// A bisection's later tests are sent if they will be needed with at least this chance.
    pub least_probe_chance: f64,
    /// And only so many that they will be needed with this chance on average.
    pub least_mean_chance: f64,
    /// The chance that the next maximal set fails, after one that did.
    pub chance_of_another_failure: f64,
}

/// The turns of lists and diagrams in a question about labels.
#[derive(Debug)]
pub(crate) struct LabelTuning {
    /// The steps of the first turn. Each later turn is half as long again.
    pub first_effort: u64,
    /// Further steps of the lists' first turn for each justification. Workloads: the layered
    /// networks, which lists finish in one turn.
    pub effort_per_justification: u64,
    /// While rules are pending, lists get at least so many steps, since only they run rules in the
    /// exact order.
    pub effort_with_rules: u64,
    /// A question for the smallest sets alone may have endless rules. Outside the lists it runs one
    /// rule for so many steps of the lists. Workload: chains of package dependencies.
    pub steps_per_covered_rule: u64,
    /// In a sketch, a node with so many environments gets its proxy rather than another. No workload.
    pub sketched_environments: usize,
    /// And a product of labels is not formed if it has more environments than this. No workload.
    pub sketched_product: usize,
    /// The nogoods of an exclusion group with more members are listed only on request. No workload.
    pub listed_group: usize,
    /// In the first turn, lists get its steps divided by this.
    pub list_divisor: u64,
    /// In each turn they get so many more for each step with which they have answered earlier
    /// questions. Workload: random and/or networks, where diagrams are useless.
    pub steps_per_useful_step: u64,
    /// Later they get a turn's steps divided by one more for each so many environments that wait, so
    /// lists that explode fill the memory only slowly. Workload: the fault trees as rule files.
    pub backlog_per_divisor: u64,
    /// The smallest sets get the compiler's steps divided by this, so that a stopped run has some.
    pub smallest_sets_divisor: u64,
    /// While they are fewer than this, they get half as many steps as the compiler.
    pub few_sets: u64,
    /// But only in turns longer than this, when a stop has become likely. Workload: the fault trees.
    pub long_turn: u64,
    /// The steps charged for adding an environment to a label.
    pub steps_per_update: usize,
    /// A partial product of labels with more environments than this is minimised before it is
    /// multiplied further. Workload: every label of the 5x5 grid.
    pub minimise_above: usize,
    /// Families are shown environments until they have concluded something in so many; then the
    /// list of environments is drawn up again. No workload.
    pub conclusions_per_round: usize,
}

impl LabelTuning {
    /// The steps of the turn after one of `effort` steps, or after none.
    pub fn turn_after(&self, effort: u64) -> u64 {
        effort.saturating_add(effort / 2).max(self.first_effort)
    }
}

/// Proofs by cases. Workload: chains of disjunctions, plain and nested.
#[derive(Debug)]
pub(crate) struct ProofTuning {
    /// The nodes that are looked at, back from a goal, for a disjunction to split. Each is a step.
    pub nearby_nodes: usize,
    /// The steps charged for entering a case.
    pub steps_per_case: u64,
    /// The steps of an attempt to prove a lemma.
    pub lemma_effort: u64,
}

/// Environments, antichains and their subsumption index. No workload is recorded for these.
#[derive(Debug)]
pub(crate) struct SetTuning {
    /// A subset test uses binary search where the larger set is over so many times as large.
    pub binary_search_ratio: usize,
    /// An antichain with more members than this gets an index.
    pub unindexed_members: usize,
    /// The most members in a bucket of the index.
    pub bucket_size: usize,
    /// A node of the index with at most so many branches is always scanned.
    pub scanned_branches: usize,
    /// Looking up one branch by its key costs as much as scanning so many.
    pub branches_per_look_up: usize,
    /// For environments up to this size, the signature alone decides which branches to follow.
    pub selective_signature_size: usize,
}

/// The tables of a diagram manager. No workload is recorded for these.
#[derive(Debug)]
pub(crate) struct DiagramTuning {
    /// The first size of the unique table, a power of two above 1.
    pub first_unique_slots: usize,
    /// The first size of the computed table, likewise.
    pub first_cache_slots: usize,
    /// The computed table stops growing at this size or the number of nodes, whichever is larger.
    pub most_cache_slots: usize,
    /// Garbage is collected when the nodes are so many times those that the last collection kept.
    pub growth_before_collection: usize,
    /// And so many more, so that small diagrams are never collected.
    pub least_garbage: usize,
    /// A table may grow by fewer bytes than this without a check of the memory budget.
    pub unchecked_bytes: usize,
    /// Sets are listed in sorted batches of at most so many assumptions in all.
    pub listing_batch: u64,
}

/// Compiling a circuit into diagrams. No workload is recorded, except where one is named.
#[derive(Debug)]
pub(crate) struct CompilerTuning {
    /// The most rounds of flattening and grouping gates. Workload: the fault trees.
    pub rewriting_rounds: usize,
    /// The steps of a module's first turn, for each of its wires. Later turns grow from that.
    pub first_turn_per_wire: u64,
    /// The order that has come furthest gets so many turns for each of another's. Workload: the
    /// fault trees.
    pub leading_order_share: u64,
    /// Up to this width, the frontier method is the favourite instead. Workload: the grids.
    pub narrow_frontier: u32,
    /// It then gets so many turns for each of another's.
    pub narrow_frontier_share: u64,
    /// Past this width, it is tried only on modules that have cycles. Workload: the fault trees.
    pub widest_acyclic_frontier: u32,
    /// The steps charged for one branch of a conjunction of diagrams.
    pub steps_per_conjunction: usize,
    /// The size of the unique table over that of the computed table. Workload: the fault trees.
    pub unique_slots_per_cache_slot: usize,
    /// How many nodes may close before a frontier state is reduced and their slots are reused.
    pub most_closed_slots: u32,
    /// The most antecedents of a justification that replaces two others. A longer one is
    /// split into a chain.
    pub longest_resolvent: usize,
    /// A justification with more antecedents is not copied to eliminate one of them.
    pub longest_copied: usize,
    /// The ordering ignores a node that is in more than one in so many justifications.
    pub hub_divisor: usize,
    /// Unless it is in at most so many.
    pub least_hub_mentions: usize,
    /// The most starting points that the ordering tries.
    pub most_starts: usize,
    /// The most steps that the ordering takes, unless its first sweep takes more.
    pub ordering_effort: u64,
    /// And so many steps for each state that its best order is estimated to lead to.
    pub ordering_steps_per_state: f64,
}

/// Matching modulo equality. No workload is recorded: these keep joins linear in large classes.
#[derive(Debug)]
pub(crate) struct DemonTuning {
    /// Constants at the end of a longer path are not used as keys of the index.
    pub longest_path: usize,
    /// A path that reaches more terms than this is abandoned, and all its entries are tried.
    pub widest_path: usize,
    /// So many candidates for a slot are tried without looking for a shorter list.
    pub few_candidates: usize,
}

/// The table of terms. No workload: these return memory after many terms are dropped.
#[derive(Debug)]
pub(crate) struct TermTuning {
    /// A shard with room for at most so many entries is never shrunk.
    pub small_shard: usize,
    /// A larger one is shrunk when it has room for over so many times its entries.
    pub shrink_ratio: usize,
}

impl Tuning {
    pub const DEFAULT: Tuning = Tuning {
        budget: BudgetTuning { steps_per_check: 4096, checks_per_memory_check: 8 },
        sat: SatTuning {
            activity_decay: 0.975,
            conflicts_per_restart: 300,
            levels_per_conflict: 1,
            learned_limit: 1500,
            variables_per_learned: 4,
            learned_limit_step: 100,
            kept_glue: 2,
            age_offset: 500,
            ticks_per_focus_move: 64,
            longest_rule_gap: 4096,
            longest_backjump: 100,
            deep_level: 128,
            most_choices_undone: 256,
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
            steps_per_dead_end: 128,
            choices_before_parts: 4096,
            effort_for_parts: 16,
            ticks_ahead_per_node: 1024,
            derivation_steps: 256,
        },
        minimal: MinimalTuning {
            listing_head_start: 30_000_000,
            listing_share: 2,
            ordered_effort: 5_000_000,
            unordered_effort: 50_000_000,
            repairs_before_components: 256,
            repairs_before_factoring: 64,
            many_candidates: 256,
            pending_per_node: 64,
            shrink_effort: 100_000,
            rotation_members: 1024,
            rotation_effort: 32,
        },
        best: BestTuning {
            stratum_ratio: 2,
            first_effort: 1 << 20,
            longest_reason: 64,
            solutions_ahead: 64,
            entries_ahead: 64,
        },
        backbone: BackboneTuning {
            most_banks: 8,
            variables_per_patch: 32,
            most_searches_ahead: 64,
        },
        calls: CallTuning {
            lookahead_effort: 500_000,
            waiting_per_backlog_entry: 16,
            least_call_chance: 0.5,
            least_probe_chance: 0.15,
            least_mean_chance: 0.55,
            head_start_per_worker: 4,
            chance_of_another_failure: 0.75,
        },
        labels: LabelTuning {
            first_effort: 1 << 19,
            effort_per_justification: 64,
            effort_with_rules: 1 << 22,
            steps_per_covered_rule: 128,
            sketched_environments: 2,
            sketched_product: 16,
            listed_group: 32,
            list_divisor: 4,
            steps_per_useful_step: 4,
            backlog_per_divisor: 1 << 15,
            smallest_sets_divisor: 16,
            few_sets: 10,
            long_turn: 1 << 23,
            steps_per_update: 12,
            minimise_above: 16,
            conclusions_per_round: 16,
        },
        proofs: ProofTuning { nearby_nodes: 256, steps_per_case: 16, lemma_effort: 1024 },
        sets: SetTuning {
            binary_search_ratio: 8,
            unindexed_members: 32,
            bucket_size: 32,
            scanned_branches: 32,
            branches_per_look_up: 4,
            selective_signature_size: 24,
        },
        diagrams: DiagramTuning {
            first_unique_slots: 256,
            first_cache_slots: 128,
            most_cache_slots: 1 << 22,
            growth_before_collection: 3,
            least_garbage: 1 << 20,
            unchecked_bytes: 1 << 20,
            listing_batch: 1 << 15,
        },
        compiler: CompilerTuning {
            rewriting_rounds: 4,
            first_turn_per_wire: 64,
            leading_order_share: 6,
            narrow_frontier: 24,
            narrow_frontier_share: 32,
            widest_acyclic_frontier: 20,
            steps_per_conjunction: 4,
            unique_slots_per_cache_slot: 4,
            most_closed_slots: 8,
            longest_resolvent: 6,
            longest_copied: 48,
            hub_divisor: 4,
            least_hub_mentions: 64,
            most_starts: 64,
            ordering_effort: 1 << 22,
            ordering_steps_per_state: 16.0,
        },
        demons: DemonTuning { longest_path: 8, widest_path: 16, few_candidates: 8 },
        terms: TermTuning { small_shard: 256, shrink_ratio: 8 },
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
            levels_per_conflict: usize::MAX,
            learned_limit: 2,
            variables_per_learned: usize::MAX,
            learned_limit_step: 1,
            kept_glue: 0,
            longest_backjump: 1,
            deep_level: 2,
            ..Tuning::DEFAULT.sat
        },
        solutions: SolutionTuning {
            first_step_limit: 5,
            step_limit_halves: 2,
            solutions_per_turn: 1,
            favoured_share: 0,
            plain_share: 0,
            steps_per_dead_end: 2,
            choices_before_parts: 0,
            ..Tuning::DEFAULT.solutions
        },
        minimal: MinimalTuning {
            listing_head_start: 0,
            ordered_effort: 0,
            unordered_effort: 300,
            repairs_before_components: 1,
            repairs_before_factoring: 1,
            many_candidates: 4,
            rotation_members: 1,
            ..Tuning::DEFAULT.minimal
        },
        best: BestTuning { first_effort: 1, longest_reason: 3, ..Tuning::DEFAULT.best },
        backbone: BackboneTuning { most_banks: 1, variables_per_patch: 1, most_searches_ahead: 1 },
        calls: CallTuning {
            lookahead_effort: 200,
            waiting_per_backlog_entry: 1,
            least_probe_chance: 0.05,
            ..Tuning::DEFAULT.calls
        },
        labels: LabelTuning {
            first_effort: 256,
            list_divisor: 32,
            backlog_per_divisor: 1,
            effort_per_justification: 0,
            effort_with_rules: 32,
            steps_per_covered_rule: 16,
            sketched_environments: 0,
            sketched_product: 1,
            listed_group: 2,
            steps_per_useful_step: 0,
            smallest_sets_divisor: 1,
            minimise_above: 1,
            conclusions_per_round: 1,
            ..Tuning::DEFAULT.labels
        },
        proofs: ProofTuning { nearby_nodes: 6, steps_per_case: 16, lemma_effort: 40 },
        sets: SetTuning {
            binary_search_ratio: 1,
            unindexed_members: 2,
            bucket_size: 2,
            scanned_branches: 1,
            branches_per_look_up: 0,
            selective_signature_size: 1,
        },
        diagrams: DiagramTuning {
            first_unique_slots: 4,
            first_cache_slots: 2,
            most_cache_slots: 16,
            growth_before_collection: 2,
            least_garbage: 8,
            unchecked_bytes: 0,
            listing_batch: 16,
        },
        compiler: CompilerTuning {
            first_turn_per_wire: 1,
            narrow_frontier: 6,
            most_closed_slots: 1,
            longest_resolvent: 3,
            longest_copied: 4,
            least_hub_mentions: 4,
            most_starts: 2,
            ..Tuning::DEFAULT.compiler
        },
        demons: DemonTuning { longest_path: 1, widest_path: 1, few_candidates: 0 },
        terms: TermTuning { small_shard: 0, shrink_ratio: 4 },
    };

    /// The tuning in force on this thread.
    #[inline]
    pub fn current() -> &'static Tuning {
        CURRENT.get()
    }
}
