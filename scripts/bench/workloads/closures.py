"""What rules cost, as closures and in files."""

from bench import problems
from bench.measure import DATA, Run, build_bench, file, run, suppose
from bench.report import Row
from bench.workloads.comparing import Rows, agree, clingo, memory_within, total, within
from bench.workloads.diagnosis import dxc_scenarios


def rule_runs() -> Rows:
    runs = 1_000_000
    ours, plain = (run(build_bench("workloads"), w, runs) for w in ["rule-runs", "plain-rule-runs"])
    each = [f"{1e9 * one.seconds / runs:.0f} ns" for one in [ours, plain]]
    ratio = ours.seconds / plain.seconds
    yield Row("One rule run", each[0], f"a plain loop: {each[1]}", ratio, "x the time", 3, False)


def rule_files() -> Rows:
    closure = problems.transitive_closure(1500)
    ours = suppose("solve", file("closure.sup", closure))
    name, (theirs,) = clingo([file("closure.lp", closure)])
    yield within("Transitive closure, 1.1 million facts", ours, name, theirs, 1)
    yield memory_within("Transitive closure, memory", ours, name, theirs, 3)
    files = (file("ground.sup", problems.ground_statements(count)) for count in [10**5, 10**6])
    small, large = (suppose("solve", path) for path in files)
    yield within("A file of 10^6 ground statements", large, "10^5 statements", small, 15)


def closures() -> Rows:
    program = build_bench("closures")
    scenarios = [(c, seen) for c, seen, case in dxc_scenarios() if case["diagnoses"]][::8]
    ours = [run(program, *files, repeats=1) for files in scenarios]
    client = [suppose("diagnose", *files, "--count", repeats=1) for files in scenarios]
    agree(ours, client)
    both = [Run(total(runs), 0, {}) for runs in [ours, client]]
    yield within(f"{len(ours)} DXC scenarios, gates as closures", both[0], "`diagnose`", both[1], 5)

    linux = DATA / "feature-models" / "linux-2.6.33.3.dimacs"
    rules, clauses = run(program, linux), suppose("configure", linux)
    forced = [len(clauses.answer["on"]), len(clauses.answer["off"])]
    assert forced == [rules.answer["core"], rules.answer["dead"]], forced
    yield within("Linux model, constraints as rules", rules, "`configure`", clauses, 5)
