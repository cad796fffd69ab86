//! How long a pick takes to update what is forced, against starting over with the same picks.
//!
//! `cargo bench -p suppose-solvers --bench picks -- MODEL` prints one JSON object. Each pick turns a
//! random open feature on or off, and both ways must give the same answer. Neither reads the file.

use std::error::Error;
use std::time::Instant;

use suppose_solvers::{Clauses, Configurator, FeatureModel, Source};

const PICKS: usize = 40;

fn main() -> Result<(), Box<dyn Error>> {
    let Some(path) = std::env::args().skip(1).find(|argument| !argument.starts_with("--")) else {
        eprintln!("skipped: give the path of a model in UVL or DIMACS");
        return Ok(());
    };
    let source = Source::open(&path)?;
    if path.ends_with(".uvl") {
        let model = FeatureModel::parse(&source)?;
        measure(|| Configurator::new(&model))
    } else {
        let clauses = Clauses::parse(&source)?;
        measure(|| Configurator::from_clauses(&clauses))
    }
}

fn measure<'m>(start: impl Fn() -> Configurator<'m>) -> Result<(), Box<dyn Error>> {
    let (mut configurator, mut random) = (start(), fastrand::Rng::with_seed(1));
    let mut forced = configurator.forced()?.ok_or("the model is void")?;
    let (mut picks, mut updates, mut restarts) = (Vec::new(), Vec::new(), 0.0);
    while picks.len() < PICKS {
        let is_open = |feature: &_| forced.binary_search_by_key(feature, |p| p.feature).is_err();
        let open: Vec<_> = configurator.features().filter(is_open).collect();
        let Some(feature) = random.choice(open) else { break };
        let pick = feature.pick(random.bool());
        picks.push(pick);

        let clock = Instant::now();
        configurator.add(pick);
        forced = configurator.forced()?.ok_or("an open feature could not be picked")?;
        updates.push(clock.elapsed().as_secs_f64());

        let clock = Instant::now();
        let mut fresh = start();
        picks.iter().for_each(|&pick| fresh.add(pick));
        let again = fresh.forced()?;
        restarts += clock.elapsed().as_secs_f64();
        assert_eq!(again.as_ref(), Some(&forced));
    }
    let mean = |seconds: f64| seconds / picks.len() as f64;
    let report = serde_json::json!({
        "picks": picks.len(),
        "start_over_seconds": mean(restarts),
        "mean_pick_seconds": mean(updates.iter().sum()),
        "worst_pick_seconds": updates.iter().copied().fold(0.0, f64::max),
    });
    println!("{report}");
    Ok(())
}
