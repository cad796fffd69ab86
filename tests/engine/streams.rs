//! Streams that own their solver, and triggers built at run time.

use suppose::{AnyTrigger, Budget, Env, Error, Node, Solution, Solver};

#[test]
fn an_owning_stream_keeps_its_settings_and_goes_on_in_another_thread() {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let (n, strict) = (cx.var("n"), cx.class("strict"));
    cx.choose(n, 0..6);
    let strict = cx.assume(strict, ());
    let is_strict = cx.assumed(strict);
    cx.forbid("odd", (n, is_strict), |(n, ())| n % 2 == 1);

    let budget = Budget::new().rule_runs(2);
    let mut stream =
        solver.into_solutions(|query| query.given([strict]).budget(budget).solutions());
    let mut found = vec![stream.next().unwrap().unwrap().to_solution()];
    assert!(matches!(stream.next(), Err(Error::OutOfRuleRuns)));
    let rest = std::thread::spawn(move || {
        stream.resume(Budget::new());
        let rest: Vec<Solution> =
            std::iter::from_fn(|| Some(stream.next().unwrap()?.to_solution())).collect();
        (rest, stream.into_solver())
    });
    let (rest, solver) = rest.join().unwrap();
    found.extend(rest);
    assert_eq!(Vec::from_iter(found.iter().map(|s| *s.get(n).unwrap())), [0, 2, 4]);
    assert_eq!(solver.stats().rule_runs, 6);
}

#[test]
fn a_copy_of_an_inconsistent_context_holds_only_the_contradiction() {
    let mut solver = Solver::new();
    let n = solver.root().var("n");
    let both = [1, 2].map(|value| solver.root().assume(n, value));
    let copy = solver.query().given(both).context().unwrap().to_solution();
    assert!(copy.holds(Node::FALSE) && copy.get(n).is_none());
}

#[test]
fn one_rule_waits_on_keyed_classes_of_two_types_and_a_node() {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let (name, age) = (cx.class::<(u8, &str)>("name"), cx.class::<(u8, u32)>("age"));
    let (open, line) = (cx.class("open"), cx.class::<String>("line"));
    _ = [(1, "Ada"), (2, "Cy")].map(|row| cx.derive(name, row));
    _ = [(2, 40), (3, 50)].map(|row| cx.derive(age, row));
    let open = cx.assume(open, ());
    let parts = vec![
        AnyTrigger::new(name.by(|row| row.0), |row| row.1.to_string()),
        AnyTrigger::new(cx.assumed(open), |()| "is".to_string()),
        AnyTrigger::new(age.by(|row| row.0), |row| row.1.to_string()),
    ];
    cx.rule("join", parts, move |cx, words| {
        cx.derive(line, words.join(" "));
        Ok(())
    });
    let goal = cx.node(line, "Cy is 40".to_string());
    assert_eq!(Vec::from_iter(solver.query().label(goal).unwrap()), [Env::from([open])]);
    assert_eq!(solver.stats().rule_runs, 1);
}

#[test]
fn an_owning_set_stream_skips_a_failure_and_is_then_incomplete() {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let wish = cx.class("wish");
    let wishes = [1, 2, 3, 4].map(|n| cx.assume(wish, n));
    cx.try_forbid("sum", (wish, wish), |pair| match pair {
        (1, 2) => Err("on purpose".into()),
        (a, b) => Ok(a + b == 5),
    });
    let mut stream = solver.into_set_stream(|query| query.conflicts(wishes));
    let (mut found, mut skips) = (Vec::new(), 0);
    while let Some(next) = stream.next() {
        match next {
            Ok(conflict) => found.push(conflict),
            Err(Error::Rule(failure)) => skips += u32::from(stream.skip_failure(&failure)),
            Err(other) => panic!("{other}"),
        }
    }
    found.sort();
    let mut expected = [[0, 3], [1, 2]].map(|pair| Env::from(pair.map(|at| wishes[at])));
    expected.sort();
    assert_eq!((found, skips), (expected.to_vec(), 1));
    assert!(stream.factors().unwrap().iter().all(|sets| !sets.is_complete()));
    assert!(!stream.into_solver().is_complete());
}

/// Each copy starts from the one before, so copies are taken between all kinds of change.
#[test]
fn a_copy_has_what_its_context_had_whatever_is_added_or_asked_later() {
    for seed in 0..200 {
        let (mut random, mut solver) = (fastrand::Rng::with_seed(seed), Solver::new());
        let mut cx = solver.root();
        let (atom, pick) = (cx.class::<u8>("atom"), cx.var::<u8>("pick"));
        let free = [0, 1, 2, 3].map(|n| cx.assume(atom, n));
        cx.choose(pick, 0..3);
        cx.rule("sum", (atom, pick), move |cx, (a, p)| {
            cx.derive(atom, (a + p + 8).min(20));
            Ok(())
        });
        let mut copies = Vec::new();
        for _ in 0..12 {
            let [from, to] = [0; 2].map(|_| solver.root().node(atom, random.u8(..12)));
            solver.root().given(&[from][..random.usize(..8).min(1)]).justify(to);
            let given = Vec::from_iter(free.into_iter().filter(|_| random.bool()));
            let copy = |context: suppose::Context<'_>| {
                let values = Vec::from_iter(context.values(atom).copied());
                (context.to_solution(), values, context.get(pick).copied())
            };
            let query = solver.query().given(given);
            match random.bool() {
                true => copies.push(copy(query.context().unwrap())),
                false => copies.extend(query.solutions().map(copy).map(Result::unwrap)),
            }
        }
        for (copy, values, picked) in copies {
            assert_eq!(Vec::from_iter(copy.values(atom).copied()), values, "seed {seed}");
            assert_eq!(copy.get(pick).copied(), picked, "seed {seed}");
        }
    }
}
