//! The program that `docs/rust.md` builds step by step. A test keeps the two alike.

use suppose::{Call, Costs, Env, Objective, Reject, Solver, Store, Threads};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let cores = cx.var::<u32>("cores");
    let memory = cx.var::<u32>("memory");
    let core_options = cx.choose(cores, [2, 4, 8]);
    let memory_options = cx.choose(memory, [8, 16, 32]);

    assert_eq!(solver.query().solutions().count()?, 9);

    let mut cx = solver.root();
    let price = cx.var::<u32>("price");
    cx.rule("price list", (cores, memory), move |cx, (cores, memory)| {
        cx.derive(price, 5 * cores + memory);
        Ok(())
    });
    cx.forbid("under 4 GB a core", (cores, memory), |(cores, memory)| memory < 4 * cores);

    let mut prices = Vec::new();
    let mut solutions = solver.query().solutions();
    while let Some(solution) = solutions.next()? {
        prices.extend(solution.get(price).copied());
    }
    drop(solutions);
    assert_eq!(prices, [18, 26, 42, 36, 52, 72]);

    assert_eq!(solver.stats().rule_runs, 9 + 6);
    assert_eq!(solver.query().solutions().count()?, 6);
    assert_eq!(solver.stats().rule_runs, 9 + 6);

    let mut cx = solver.root();
    let needs = cx.class::<&str>("needs");
    let approval = cx.node(needs, "approval");
    cx.rule("over 50", price, move |cx, price| {
        if price > 50 {
            cx.justify(approval);
        }
        Ok(())
    });
    let eight_cores = cx.node(cores, 8);
    cx.given(&[eight_cores]).named("licence").justify(approval);

    fn describe(solver: &Solver, envs: impl IntoIterator<Item = Env>) -> Vec<String> {
        envs.into_iter().map(|env| solver.network().describe_env(&env)).collect()
    }

    let label = solver.query().label(approval)?;
    assert_eq!(describe(&solver, &label), ["{cores=8}", "{cores=4, memory=32}"]);

    let four_with_32 = [core_options[1], memory_options[2]];
    let proof = solver.query().given(four_with_32).why(approval)?.ok_or("it does not follow")?;
    let text = proof.describe(solver.network());
    let steps = [
        "1. cores=4: assumed",
        "2. memory=32: assumed",
        "3. price=52: derived from 1, 2 by price list",
        "4. needs(\"approval\"): derived from 3 by over 50",
    ];
    assert!(text.lines().eq(steps));

    let mut cx = solver.root();
    let wish = cx.class::<&str>("wish");
    let wishes = ["cheap", "roomy", "parallel"].map(|name| cx.assume(wish, name));
    let [cheap, roomy, parallel] = wishes;
    let [is_cheap, is_roomy, is_parallel] = wishes.map(|wish| cx.assumed(wish));
    cx.given(&[is_cheap]).forbid("over 40", price, |price| price > 40);
    cx.given(&[is_roomy]).forbid("under 32 GB", memory, |memory| memory < 32);
    cx.given(&[is_parallel]).forbid("under 4 cores", cores, |cores| cores < 4);

    assert_eq!(solver.query().given([cheap, parallel]).solutions().count()?, 1);
    assert_eq!(solver.query().given(wishes).solutions().count()?, 0);

    let conflicts = solver.query().conflicts(wishes).into_sets()?;
    assert_eq!(describe(&solver, &conflicts), [r#"{wish("cheap"), wish("roomy")}"#]);

    let costs = Costs::from_iter([(cheap, 10), (roomy, 3), (parallel, 1)]);
    let repairs = solver.query().cheapest_repairs(wishes, &costs).collect::<Result<Vec<_>, _>>()?;
    assert_eq!(repairs, [Env::from([roomy]), Env::from([cheap])]);

    let load_test = Call::new("load test", |(cores, memory): (u32, u32)| {
        Ok(f64::from(100 * cores + 5 * memory))
    });
    let boot = Call::new("boot", |memory: u32| match memory {
        ..16 => Err(Reject::new("the database does not fit").into()),
        _ => Ok(()),
    });
    let mut cx = solver.root();
    let speed = cx.call((cores, memory), load_test.clone().cost(600));
    cx.call(memory, boot.cost(5));

    let speeds = solver.query().solutions().map(|solution| solution.result(speed).copied());
    let speeds = speeds.collect::<Result<Vec<_>, _>>()?;
    assert_eq!(speeds, [280.0, 360.0, 480.0, 560.0, 960.0].map(Some));
    assert_eq!(solver.stats().calls, 3 + 5);

    let fastest = Objective::score(speed, |speed| **speed).maximize();
    let mut ranking = solver.query().given([cheap]).best(fastest);
    let winner = ranking.next()?.ok_or("no server is cheap")?;
    assert_eq!((winner.get(cores), winner.get(memory)), (Some(&4), Some(&16)));
    assert_eq!(ranking.solver().stats().calls, 3 + 5);

    let measure_all = |solver: &mut Solver| {
        let mut cx = solver.root();
        let (cores, memory) = (cx.var::<u32>("cores"), cx.var::<u32>("memory"));
        cx.choose(cores, [2, 4, 8]);
        cx.choose(memory, [8, 16, 32]);
        let speed = cx.call((cores, memory), load_test.clone().stored("v1"));
        let speeds = solver.query().solutions().map(|solution| solution.result(speed).copied());
        speeds.collect::<Result<Vec<_>, _>>()
    };

    let mut with_workers = Solver::new();
    with_workers.set_executor(Threads::new(4));
    assert_eq!(measure_all(&mut with_workers)?, measure_all(&mut Solver::new())?);

    let folder = tempfile::tempdir()?;
    for (calls, recalled) in [(9, 0), (0, 9)] {
        let mut solver = Solver::new();
        solver.set_executor(Threads::new(4));
        solver.set_store(Store::open(folder.path().join("results.db"))?);
        measure_all(&mut solver)?;
        assert_eq!((solver.stats().calls, solver.stats().recalled), (calls, recalled));
    }
    Ok(())
}
