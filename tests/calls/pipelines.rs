//! Random pipelines of calls, detectors and rules: against brute force, and under any executor, store
//! and stop against the serial run.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use suppose::{
    AnyTrigger, Assumption, Budget, Call, Class, Env, Error, Order, Reject, RuleError, Solver,
    Store, Strategy, Threads, Value, Var,
};

use crate::support::{Shuffler, for_seeds, short_budget};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Choice,
    /// A free assumption, whose value is 0.
    Wish,
    Call {
        cost: u64,
        is_keyed: bool,
    },
    Detector,
    Rule,
    /// A rule that makes a choice.
    LateChoice,
}

/// One stage. Its inputs are earlier stages, and it has a value where they all have one.
#[derive(Clone, Debug)]
struct Stage {
    kind: Kind,
    inputs: Vec<usize>,
    salt: u64,
    /// Of every eight tuples, how many are rejected, and how many fail.
    rejects: u64,
    fails: u64,
}

impl Stage {
    fn on(&self, inputs: &[u64]) -> Result<u64, RuleError> {
        let mut hasher = DefaultHasher::new();
        (self.salt, inputs).hash(&mut hasher);
        match hasher.finish() {
            hash if hash % 8 < self.rejects => Err(Reject::new("no").into()),
            hash if hash / 8 % 8 < self.fails => Err("on purpose".into()),
            hash => Ok(hash / 64 % 3),
        }
    }
}

fn pipeline(random: &mut Rng, may_fail: bool) -> Vec<Stage> {
    let mut stages: Vec<Stage> = Vec::new();
    let (choices, wishes) = (random.usize(1..5), random.usize(..3));
    for index in 0..choices + wishes + random.usize(1..7) {
        let kind = match random.u8(..9) {
            _ if index < choices => Kind::Choice,
            _ if index < choices + wishes => Kind::Wish,
            0 | 1 => Kind::Detector,
            2 => Kind::Rule,
            3 => Kind::LateChoice,
            _ => Kind::Call {
                cost: [0, 0, 1, 5, 100][random.usize(..5)],
                is_keyed: random.u8(..5) == 0,
            },
        };
        let sources = (0..index).filter(|&at| stages[at].kind != Kind::Detector);
        let count = if matches!(kind, Kind::Choice | Kind::Wish) { 0 } else { random.usize(1..4) };
        let inputs = random.choose_multiple(sources, count);
        let rejects =
            if matches!(kind, Kind::Call { .. } | Kind::Detector) { random.u64(..4) } else { 0 };
        let fails = u64::from(may_fail && count > 0 && random.u8(..3) == 0);
        stages.push(Stage { kind, inputs, salt: random.u64(..), rejects, fails });
    }
    stages
}

/// The value of every stage in each solution.
type Row = Vec<Option<u64>>;

fn brute_force(stages: &[Stage], wishes: &[usize]) -> Vec<Row> {
    let mut rows: Vec<Row> = vec![Vec::new()];
    for (index, stage) in stages.iter().enumerate() {
        let extend = |row: Row| {
            let inputs: Option<Vec<u64>> = stage.inputs.iter().map(|&at| row[at]).collect();
            let values = match (stage.kind, inputs) {
                (Kind::Wish, _) => vec![wishes.contains(&index).then_some(0)],
                (_, None) => vec![None],
                (Kind::Call { is_keyed: true, .. }, Some(inputs))
                    if inputs.iter().any(|n| n % 2 != inputs[0] % 2) =>
                {
                    vec![None]
                }
                (Kind::Choice, _) => (0..2 + stage.salt % 2).map(Some).collect(),
                (Kind::LateChoice, Some(inputs)) => {
                    (0..=stage.on(&inputs).unwrap()).map(Some).collect()
                }
                (Kind::Detector, Some(inputs)) => {
                    stage.on(&inputs).map(|_| None).into_iter().collect()
                }
                (_, Some(inputs)) => stage.on(&inputs).map(Some).into_iter().collect(),
            };
            values.into_iter().map(move |value| [&row[..], &[value]].concat())
        };
        rows = rows.into_iter().flat_map(extend).collect();
    }
    rows
}

/// A value that has no `Eq`, `Hash`, `Clone` or `Debug`.
#[derive(serde::Serialize, serde::Deserialize)]
struct Model(f64);

#[derive(Clone, Copy)]
enum Output {
    Number(Var<u64>),
    Model(Class<Value<Model>>),
}

/// Each completed run of a closure: its stage and arguments.
type Log = Arc<Mutex<Vec<(usize, Vec<u64>)>>>;

struct Built {
    solver: Solver,
    outputs: Vec<Output>,
    wishes: Vec<(usize, Assumption)>,
}

fn build(stages: &[Stage], log: &Log) -> Built {
    let mut solver = Solver::new();
    let (cx, mut outputs, mut wishes) = (&mut solver.root(), Vec::new(), Vec::new());
    for (index, stage) in stages.iter().cloned().enumerate() {
        let (name, kind) = (format!("s{index}"), stage.kind);
        let is_keyed = matches!(kind, Kind::Call { is_keyed: true, .. });
        let trigger = |&at: &usize| match (outputs[at], is_keyed) {
            (Output::Number(var), false) => AnyTrigger::new(var, |n| n),
            (Output::Number(var), true) => AnyTrigger::new(var.by(|n| n % 2), |n| n),
            (Output::Model(class), false) => AnyTrigger::new(class, |m| m.0 as u64),
            (Output::Model(class), true) => {
                AnyTrigger::new(class.by(|m| m.0 as u64 % 2), |m| m.0 as u64)
            }
        };
        let (on, var, size) =
            (Vec::from_iter(stage.inputs.iter().map(trigger)), cx.var(&name), 2 + stage.salt % 2);
        let log = Arc::clone(log);
        let run = move |inputs: Vec<u64>| {
            let result = stage.on(&inputs);
            if result.as_ref().err().is_none_or(|error| error.is::<Reject>()) {
                log.lock().unwrap().push((index, inputs));
            }
            result
        };
        outputs.push(Output::Number(var));
        match kind {
            Kind::Choice => _ = cx.choose(var, 0..size),
            Kind::Wish => wishes.push((index, cx.assume(var, 0))),
            Kind::Rule => {
                cx.rule(&name, on, move |cx, inputs| run(inputs).map(|n| _ = cx.derive(var, n)))
            }
            Kind::LateChoice => {
                cx.rule(&name, on, move |cx, inputs| run(inputs).map(|n| _ = cx.choose(var, 0..=n)))
            }
            Kind::Detector => cx.try_forbid(&name, on, move |inputs| match run(inputs) {
                Err(error) if error.is::<Reject>() => Ok(true),
                other => other.map(|_| false),
            }),
            Kind::Call { cost, .. } => {
                let call = Call::new(&name, move |inputs| run(inputs).map(|n| Model(n as f64)));
                outputs[index] = Output::Model(cx.call(on, call.cost(cost).stored("1")));
            }
        }
    }
    Built { solver, outputs, wishes }
}

#[derive(Clone, Copy, Debug)]
enum Question {
    Solutions(Strategy, Order),
    Conflicts,
    Nogoods,
}

fn question(random: &mut Rng) -> Question {
    match random.u8(..8) {
        0 => Question::Conflicts,
        1 => Question::Nogoods,
        2 => Question::Solutions(Strategy::Atms, Order::Declared),
        3 => Question::Solutions(Strategy::Ddb, Order::Declared),
        4 => Question::Solutions(Strategy::Hybrid, Order::Dynamic),
        _ => Question::Solutions(Strategy::Hybrid, Order::Declared),
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Solution(Row, Env),
    Set(Env),
    Failure(String),
}

impl Built {
    /// Asks with one budget after another, and skips failures. `None` if the budgets run out first.
    fn ask(
        &mut self,
        question: Question,
        mut budget: impl FnMut() -> Option<Budget>,
    ) -> Option<Vec<Event>> {
        let (wishes, mut events) =
            (Vec::from_iter(self.wishes.iter().map(|wish| wish.1)), Vec::new());
        let failure_in = |error: Error, events: &mut Vec<Event>| match error {
            Error::Rule(failure) => {
                assert_eq!(failure.cause().to_string(), "on purpose");
                events.push(Event::Failure(failure.to_string()));
                Some(failure)
            }
            Error::Store(error) => panic!("{error}"),
            _ => None,
        };
        match question {
            Question::Solutions(strategy, order) => {
                let query = self.solver.query().given(wishes).strategy(strategy).order(order);
                let mut stream = query.budget(budget()?).solutions();
                while let Some(next) = stream.next().transpose() {
                    match next.map(|solution| solution.to_solution()) {
                        Ok(solution) => {
                            let read = |output: &Output| match *output {
                                Output::Number(var) => solution.get(var).copied(),
                                Output::Model(class) => {
                                    solution.values(class).next().map(|m| m.0 as u64)
                                }
                            };
                            events.push(Event::Solution(
                                self.outputs.iter().map(read).collect(),
                                solution.chosen().clone(),
                            ));
                        }
                        Err(error) => match failure_in(error, &mut events) {
                            Some(failure) => assert!(stream.skip(&failure)),
                            None => stream.resume(budget()?),
                        },
                    }
                }
            }
            Question::Conflicts => {
                let mut stream = self.solver.query().budget(budget()?).conflicts(wishes);
                while let Some(next) = stream.next() {
                    match next.map_err(|error| failure_in(error, &mut events)) {
                        Ok(conflict) => events.push(Event::Set(conflict)),
                        Err(Some(failure)) => assert!(stream.skip_failure(&failure)),
                        Err(None) => stream.resume(budget()?),
                    }
                }
            }
            Question::Nogoods => loop {
                match self
                    .solver
                    .query()
                    .budget(budget()?)
                    .nogoods()
                    .map_err(|e| failure_in(e, &mut events))
                {
                    Ok(nogoods) => break events.extend(nogoods.iter().map(Event::Set)),
                    Err(failure) => {
                        assert!(failure.is_none_or(|failure| self.solver.skip(&failure)))
                    }
                }
            },
        }
        Some(events)
    }

    fn answer(&mut self, question: Question) -> Vec<Event> {
        self.ask(question, || Some(Budget::new())).unwrap()
    }

    /// The events with names in place of numbers, which depend on the order in which rules ran.
    fn named(&self, events: &[Event]) -> Vec<String> {
        let network = self.solver.network();
        let name = |event: &Event| match event {
            Event::Set(env) => {
                format!("{:?}", sorted(env.iter().map(|a| network.describe(network.assumed(a)))))
            }
            Event::Solution(row, _) => format!("{row:?}"),
            Event::Failure(text) => text.clone(),
        };
        sorted(events.iter().map(name))
    }
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

#[test]
fn solutions_and_conflicts_are_those_of_brute_force_whatever_the_costs() {
    for_seeds(400, |mut random| {
        let (stages, question) = (pipeline(&mut random, false), question(&mut random));
        let mut built = build(&stages, &Log::default());
        let (events, wishes) = (built.answer(question), built.wishes.clone());
        let pick = |mask: usize| {
            wishes.iter().enumerate().filter(move |(at, _)| mask >> at & 1 == 1).map(|w| *w.1)
        };
        let rows = |mask| brute_force(&stages, &Vec::from_iter(pick(mask).map(|wish| wish.0)));
        match question {
            Question::Solutions(..) => {
                assert_eq!(
                    built.named(&events),
                    sorted(rows(!0).iter().map(|row| format!("{row:?}"))),
                    "{stages:?}"
                );
            }
            Question::Conflicts => {
                let is_minimal = |&mask: &usize| {
                    (0..=mask).all(|sub| sub & !mask != 0 || rows(sub).is_empty() == (sub == mask))
                };
                let conflicts = (0..1 << wishes.len()).filter(is_minimal);
                let conflicts =
                    conflicts.map(|mask| Event::Set(pick(mask).map(|wish| wish.1).collect()));
                assert_eq!(sorted(events), sorted(conflicts), "{stages:?}");
            }
            Question::Nogoods => {}
        }
    });
}

#[test]
fn any_executor_gives_the_serial_events_in_the_serial_order_with_the_serial_ids() {
    let mut made_ahead = 0;
    for_seeds(600, |mut random| {
        let (stages, question) = (pipeline(&mut random, true), question(&mut random));
        let logs = [Log::default(), Log::default()];
        let [mut serial, mut parallel] = logs.each_ref().map(|log| build(&stages, log));
        match random.u8(..8) {
            0 => parallel.solver.set_executor(Threads::new(4)),
            _ => parallel.solver.set_executor(Shuffler::new(&mut random)),
        }
        assert_eq!(parallel.answer(question), serial.answer(question), "{question:?} {stages:?}");
        let [one, many] = [&serial, &parallel].map(|built| built.solver.stats());
        assert_eq!((many.rule_runs, many.choices), (one.rule_runs, one.choices));
        assert_eq!(
            format!("{:?}", parallel.solver.network()),
            format!("{:?}", serial.solver.network())
        );
        assert!(many.calls <= 2 * one.calls + 4 * 9, "{many:?} {one:?}");
        made_ahead += many.calls - one.calls;
        // Ordinary rules run on just the serial tuples, in the serial order.
        let rules = logs.each_ref().map(|log| {
            let log = log.lock().unwrap().clone();
            Vec::from_iter(
                log.into_iter()
                    .filter(|run| matches!(stages[run.0].kind, Kind::Rule | Kind::LateChoice)),
            )
        });
        assert_eq!(rules[0], rules[1]);
    });
    assert!(made_ahead > 200);
}

/// Whether no two runs in `log` were of one call on equal arguments.
fn has_no_repeated_call(stages: &[Stage], log: &Log) -> bool {
    let (log, mut seen) = (log.lock().unwrap(), HashSet::new());
    log.iter().all(|run| !matches!(stages[run.0].kind, Kind::Call { .. }) || seen.insert(run))
}

#[test]
fn stops_change_no_answer_and_repeat_no_call() {
    let mut stops = 0;
    for_seeds(600, |mut random| {
        let (stages, question) = (pipeline(&mut random, false), question(&mut random));
        let mut serial = build(&stages, &Log::default());
        let expected = serial.answer(question);
        let (log, mut budgets) = (Log::default(), 0..60);
        let mut stopped = build(&stages, &log);
        stopped.solver.set_executor(Shuffler::new(&mut random));
        let events = stopped.ask(question, || {
            Some(budgets.next().map_or_else(Budget::new, |_| short_budget(&mut random)))
        });
        let events = events.unwrap();
        stops += budgets.start - 1;
        assert_eq!(stopped.named(&events), serial.named(&expected), "{question:?} {stages:?}");
        // A call on choices alone has other arguments for each tuple.
        let is_on_choices = |run: &(usize, _)| {
            stages[run.0].inputs.iter().all(|&at| stages[at].kind == Kind::Choice)
        };
        log.lock().unwrap().retain(is_on_choices);
        assert!(has_no_repeated_call(&stages, &log));
    });
    assert!(stops > 1000, "{stops}");
}

#[test]
fn a_run_that_is_abandoned_anywhere_resumes_from_the_store_and_repeats_no_call() {
    let mut recalled = 0;
    for_seeds(40, |mut random| {
        let (stages, question) = (pipeline(&mut random, true), question(&mut random));
        let expected = build(&stages, &Log::default()).answer(question);
        let (folder, log) = (tempfile::tempdir().unwrap(), Log::default());
        let start = |random: &mut Rng| {
            let mut built = build(&stages, &log);
            built.solver.set_store(Store::open(folder.path().join("store")).unwrap());
            if random.bool() {
                built.solver.set_executor(Shuffler::new(random));
            }
            built
        };
        for _ in 0..3 {
            let mut budget = Some(short_budget(&mut random));
            start(&mut random).ask(question, || budget.take());
        }
        let mut last = start(&mut random);
        assert_eq!(last.answer(question), expected, "{question:?} {stages:?}");
        assert!(has_no_repeated_call(&stages, &log), "{:?} {stages:?}", log.lock().unwrap());
        recalled += last.solver.stats().recalled;
    });
    assert!(recalled > 100);
}
