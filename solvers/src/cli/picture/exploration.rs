//! Where a search ran rules and met contradictions, as told by the engine's events.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, PoisonError};

use suppose::{Env, Error, Network, Query};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::cli::trace::Fields;

/// Assumptions by their indices, in order.
type Indices = Vec<usize>;

/// What became of one environment.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Untouched,
    Explored,
    Nogood,
    RuledOut,
    Solution,
}

/// The ways to make some of a problem's choices, each with its members' names and its fate.
pub struct Exploration(pub(super) Vec<(Vec<String>, Fate)>);

#[derive(Default)]
struct Log {
    runs: HashSet<Indices>,
    clashes: Vec<Indices>,
}

struct Recorder(Arc<Mutex<Log>>);

impl<S: Subscriber> Layer<S> for Recorder {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let Fields(fields) = Fields::of(event);
        let Some(indices) = fields.get(Fields::INDICES) else { return };
        let numbers = indices.split(|c: char| !c.is_ascii_digit()).filter_map(|n| n.parse().ok());
        let mut log = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match fields.get("message").map(String::as_str) {
            Some("clash") => log.clashes.push(numbers.collect()),
            _ => _ = log.runs.insert(numbers.collect()),
        }
    }
}

impl Exploration {
    /// The most environments that a picture can show.
    const LARGEST: usize = 100;

    /// Whether the choices have few enough environments to draw.
    pub fn suits(network: &Network) -> bool {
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
        let (runs, clashes) =
            (Vec::from_iter(log.runs.iter().map(drawn)), log.clashes.iter().map(drawn));
        let fates = envs.iter().map(|env| {
            let own = Indices::from_iter(env.iter().map(|a| a.index()));
            let mut within = clashes.clone().filter(|clash| clash.iter().all(|a| own.contains(a)));
            let fate = match () {
                () if found.contains(env) => Fate::Solution,
                () if within.clone().any(|clash| clash == own) => Fate::Nogood,
                () if runs.contains(&own) => Fate::Explored,
                () if within.next().is_some() => Fate::RuledOut,
                () => Fate::Untouched,
            };
            (env.iter().map(|a| network.describe(network.assumed(a))).collect(), fate)
        });
        Ok(Exploration(fates.collect()))
    }
}
