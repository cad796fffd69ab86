//! Walks: the searches that learn little, and so are cheap where solutions are many.

use super::guiding_path::GuidingPath;
use crate::error::Error;
use crate::focus::Focus;
use crate::network::Network;

/// How a call of [`Walk::search`] ended.
pub(super) enum Outcome {
    Solution,
    /// There is no further solution under the path.
    Exhausted,
    /// It has taken as many steps as it may without finding a solution.
    OutOfSteps,
    /// It no longer [fits](Walk::fits) the network.
    Outgrown,
    Paused,
}

#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// The most steps after the last solution.
    pub step_limit: u64,
    /// A search that has counted a solution pauses once the solver has counted so many choices.
    pub pause_at: u64,
}

impl Limits {
    /// How a search ends, if it has reached a limit with these `steps` and this `count` of solutions.
    #[inline]
    pub fn reached(self, steps: u64, count: Option<&u64>, focus: &Focus) -> Option<Outcome> {
        if steps >= self.step_limit {
            return Some(Outcome::OutOfSteps);
        }
        (focus.knowledge.stats.choices >= self.pause_at && count > Some(&0))
            .then_some(Outcome::Paused)
    }
}

/// A depth-first search over a fixed list of choices.
pub(super) trait Walk: Send + Sync {
    /// The name of the method, for traces.
    fn name(&self) -> &'static str;

    /// How many ticks clause learning gets for each step that this search took without a solution.
    fn ticks_owed_per_step(&self, is_dynamic: bool) -> u64;

    /// Whether rules have added nothing, such as a choice, for which it was not made.
    fn fits(&mut self, focus: &Focus) -> bool;

    /// Starts on what lies under `path`. With a `shuffle_seed` other than 0 it may shuffle the members.
    fn restart(&mut self, path: &GuidingPath, shuffle_seed: u64, focus: &Focus);

    /// Extends `path` by the branches that are finished: all, or those that had solutions.
    fn hand_over(&mut self, path: &mut GuidingPath, all: bool, network: &Network);

    /// Goes on to the next solution. With a `count`, it may add solutions to that and pass them.
    /// After an error it can be called again.
    fn search(
        &mut self,
        limits: Limits,
        count: Option<&mut u64>,
        focus: &mut Focus,
    ) -> Result<Outcome, Error>;

    /// Moves the focus to the members being tried, or as far as they are consistent.
    fn show(&mut self, focus: &mut Focus) -> Result<(), Error>;

    /// Notes that another search has moved the focus.
    fn displace(&mut self);
}
