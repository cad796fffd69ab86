//! Where a search ran rules and met contradictions, as told by the engine's events.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, PoisonError};

use suppose::{Env, Error, Network, Query};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::cli::trace::Fields;

/// Assumptions by their indices, in order.
type Indices = Vec<usize>;

/// What the search did with one environment.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Untouched,
    Explored,
    Nogood,
    RuledOut,
    Solution,
}

/// The lattice of a problem's partial assignments. Each has its members' names and its status.
pub struct Exploration(pub(super) Vec<(Vec<String>, Status)>);

#[derive(Default)]
struct Log {
    runs: HashSet<Indices>,
    conflicts: Vec<Indices>,
}

struct Recorder(Arc<Mutex<Log>>);

impl<S: Subscriber> Layer<S> for Recorder {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let Fields(fields) = Fields::of(event);
        let Some(indices) = fields.get(Fields::INDICES) else { return };
        let numbers = indices.split(|c: char| !c.is_ascii_digit()).filter_map(|n| n.parse().ok());
        let mut log = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match fields.get("message").map(String::as_str) {
            Some("clash") => log.conflicts.push(numbers.collect()),
            _ => _ = log.runs.insert(numbers.collect()),
        }
    }
}

impl Exploration {
    /// The most environments that a picture can show.
    const LARGEST: usize = 100;

    /// Whether the choices have few enough environments to draw.
    pub fn can_draw(network: &Network) -> bool {
        let mut sizes = network.choices().map(|members| members.len() + 1);
        let size = sizes.try_fold(1usize, usize::checked_mul);
        size.is_some_and(|size| (2..=Self::LARGEST).contains(&size))
    }

    /// Follows the search for up to `limit` solutions.
    pub fn record(query: Query<'_>, limit: Option<u64>) -> Result<Exploration, Error> {
        let (log, mut solutions, mut found) = (Arc::default(), query.solutions(), Vec::new());
        let recorder = tracing_subscriber::registry().with(Recorder(Arc::clone(&log)));
        let _recording = tracing::subscriber::set_default(recorder);
        while limit.is_none_or(|limit| solutions.found() < limit)
            && let Some(solution) = solutions.next()?
        {
            found.push(solution.chosen());
        }
        let network = solutions.solver().network();
        let mut envs = vec![Env::new()];
        for members in network.choices() {
            let longer = members.iter().flat_map(|&a| envs.iter().map(move |env| env.with(a)));
            envs.extend(Vec::from_iter(longer));
        }
        envs.sort();
        envs.dedup();
        // What is given belongs to every environment, and is not drawn.
        let members: HashSet<usize> = envs.iter().flatten().map(|a| a.index()).collect();
        let drawn =
            |env: &Indices| Indices::from_iter(env.iter().copied().filter(|a| members.contains(a)));
        let log = log.lock().unwrap_or_else(PoisonError::into_inner);
        let (runs, conflicts) =
            (Vec::from_iter(log.runs.iter().map(drawn)), log.conflicts.iter().map(drawn));
        let statuses = envs.iter().map(|env| {
            let own = Indices::from_iter(env.iter().map(|a| a.index()));
            let mut within =
                conflicts.clone().filter(|conflict| conflict.iter().all(|a| own.contains(a)));
            let status = match () {
                () if found.contains(env) => Status::Solution,
                () if within.clone().any(|conflict| conflict == own) => Status::Nogood,
                () if runs.contains(&own) => Status::Explored,
                () if within.next().is_some() => Status::RuledOut,
                () => Status::Untouched,
            };
            (env.iter().map(|a| network.describe(network.assumed(a))).collect(), status)
        });
        Ok(Exploration(statuses.collect()))
    }
}
