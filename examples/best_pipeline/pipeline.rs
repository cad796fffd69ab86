//! A pipeline of four stages, each with a choice of settings: 4,800 candidates. A stage is a costly call
//! on the result of the one before it, and adds to the loss. Some settings make it fail.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use suppose::{Call, Class, Objective, Reject, Solver, Value, Var};

pub const SETTINGS: [usize; 4] = [6, 8, 10, 10];

#[derive(Clone, Copy)]
pub struct Pipeline(pub u64);

/// What a stage hands on.
#[derive(Clone, Default)]
pub struct Stage {
    settings: Vec<usize>,
    loss: u64,
}

impl Pipeline {
    /// A number below 100 that seems random.
    fn noise(self, key: &[usize]) -> u64 {
        let seed = key.iter().fold(self.0, |seed, &part| 31 * seed + part as u64 + 1);
        fastrand::Rng::with_seed(seed).u64(..100)
    }

    /// What a setting adds to the loss at least. It is known without running anything.
    fn least_loss(self, stage: usize, setting: usize) -> u64 {
        self.noise(&[99, stage, setting])
    }

    fn run(self, before: &Stage, setting: usize) -> Option<Stage> {
        let settings = [&before.settings[..], &[setting]].concat();
        let (least, noise) =
            (self.least_loss(before.settings.len(), setting), self.noise(&settings));
        (noise < 85).then(|| Stage { loss: before.loss + least + noise, settings })
    }

    /// A bound on the loss of a candidate with these first `settings`, some of whose stages are `done`.
    fn bound(self, done: &Stage, settings: &[usize]) -> u64 {
        let least = |stage: usize| match settings.get(stage) {
            Some(&setting) => self.least_loss(stage, setting),
            None => (0..SETTINGS[stage])
                .map(|setting| self.least_loss(stage, setting))
                .min()
                .unwrap_or(0),
        };
        done.loss + (done.settings.len()..SETTINGS.len()).map(least).sum::<u64>()
    }

    /// Writes the pipeline to `solver`, and returns its loss with the bounds.
    pub fn write(self, solver: &mut Solver) -> Objective {
        let cx = &mut solver.root();
        let choices: Vec<Var<usize>> = SETTINGS.iter().map(|_| cx.var("setting")).collect();
        choices.iter().zip(SETTINGS).for_each(|(&choice, count)| _ = cx.choose(choice, 0..count));
        let run = move |before: &Stage, setting| {
            self.run(before, setting).ok_or(Reject::new("it diverged"))
        };
        let first = Call::new("stage", move |setting| Ok(run(&Stage::default(), setting)?));
        let mut stages: Vec<Class<Value<Stage>>> = vec![cx.call(choices[0], first)];
        for &choice in &choices[1..] {
            let next = Call::new("stage", move |(before, setting): (Value<Stage>, usize)| {
                Ok(run(&before, setting)?)
            });
            stages.push(cx.call((stages[stages.len() - 1], choice), next));
        }

        let bounds = cx.class("at least");
        cx.rule("bound", choices.clone(), move |cx, settings| {
            cx.derive(bounds, self.bound(&Stage::default(), &settings));
            Ok(())
        });
        for &stage in &stages[..3] {
            cx.rule("bound", (stage, choices.clone()), move |cx, (done, settings)| {
                cx.derive(bounds, self.bound(&done, &settings));
                Ok(())
            });
        }
        Objective::score(stages[3], |last| last.loss as f64).bound(bounds, |&bound| bound as f64)
    }

    /// The least losses by a best-first search with a memo table and the same bounds, and its calls.
    pub fn by_hand(self, wanted: usize) -> (Vec<u64>, usize) {
        let (mut memo, mut losses) = (HashMap::<Vec<usize>, Option<Stage>>::new(), Vec::new());
        let mut open = BinaryHeap::from([Reverse((0, Vec::new()))]);
        while let Some(Reverse((known, settings))) = open.pop().filter(|_| losses.len() < wanted) {
            let latest =
                (1..=settings.len()).map_while(|length| memo.get(&settings[..length])).last();
            let Some(done) = latest.cloned().unwrap_or(Some(Stage::default())) else { continue };
            let (bound, stage) = (self.bound(&done, &settings), done.settings.len());
            if bound > known {
                open.push(Reverse((bound, settings)));
            } else if let Some(&count) = SETTINGS.get(settings.len()) {
                open.extend(
                    (0..count).map(|next| Reverse((bound, [&settings[..], &[next]].concat()))),
                );
            } else if stage < settings.len() {
                memo.insert(settings[..=stage].to_vec(), self.run(&done, settings[stage]));
                open.push(Reverse((bound, settings)));
            } else {
                losses.push(bound);
            }
        }
        (losses, memo.len())
    }
}
