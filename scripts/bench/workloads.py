"""The comparisons. Each function measures one group, checks the answers, and yields its rows."""

import json
import re
from collections.abc import Callable, Iterator
from itertools import product
from math import isclose
from pathlib import Path
from typing import Any

from bench import problems
from bench.measure import CASES, DATA, ROOT, Run, Word, build_bench, file, peer, run, suppose
from bench.report import Row

Rows = Iterator[Row]

#: The seconds after which RC2 is stopped on a scenario, and charged only the time so far.
LISTING_CAP, COUNTING_CAP = 20, 40
#: Likewise for SCRAM on a fault tree, and ProbLog on a grid.
SCRAM_CAP, PROBLOG_CAP = 30, 20
#: The SAT solvers under LBX, of which the faster counts.
SOLVERS = ["g3", "m22"]
#: The seconds after which a peer is stopped on one optimum, and the ways in which clingo seeks it.
OPTIMUM_CAP = 10
OPTIMIZERS = {
    "branch and bound": ["--opt-strategy=bb"],
    "cores": ["--opt-strategy=usc"],
    "stratified cores": ["--opt-strategy=usc,oll,7"],
}


def shown(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{1000 * seconds:.3g} ms"


def total(runs: list[Run]) -> float:
    return sum(one.seconds for one in runs)


def faster(workload: str, ours: list[Run], name: str, theirs: list[Run], goal: float) -> Row:
    capped = sum(not one.answer for one in theirs)
    note = f" ({capped} stopped early)" if capped else ""
    compared = f"{name}: {shown(total(theirs))}{note}"
    ratio = total(theirs) / total(ours)
    return Row(workload, shown(total(ours)), compared, ratio, "x faster", goal, True)


def within(workload: str, ours: Run, name: str, other: Run, goal: float) -> Row:
    compared, ratio = f"{name}: {shown(other.seconds)}", ours.seconds / other.seconds
    return Row(workload, shown(ours.seconds), compared, ratio, "x the time", goal, False)


def memory_within(workload: str, ours: Run, name: str, other: Run, goal: float) -> Row:
    compared, ratio = f"{name}: {other.megabytes:.0f} MB", ours.megabytes / other.megabytes
    return Row(workload, f"{ours.megabytes:.0f} MB", compared, ratio, "x the memory", goal, False)


def peak(workload: str, runs: list[Run], goal: float) -> Row:
    return Row(
        f"{workload}, peak memory", "", "", max(r.megabytes for r in runs), " MB", goal, False
    )


def agree(ours: list[Run], theirs: list[Run]) -> None:
    for one, other in zip(ours, theirs, strict=True):
        assert not other.answer or one.count == other.count, (one, other)


def clingo(programs: list[Path], *options: Word) -> tuple[str, list[Run]]:
    """The configuration that is fastest over all the programs, and its runs."""
    runs = {
        name: [peer("answer_sets", p, f"--configuration={name}", *options) for p in programs]
        for name in ["frumpy", "tweety", "jumpy"]
    }
    best = min(runs, key=lambda name: total(runs[name]))
    return f"clingo, {best}", runs[best]


def dxc_scenarios() -> list[tuple[Path, Path, dict[str, Any]]]:
    scenarios = []
    for circuit in sorted((DATA / "dxc").glob("*.bench")):
        wires = [
            w
            for kind in ["IN", "OUT"]
            for w in re.findall(rf"{kind}PUT\((.*?)\)", circuit.read_text())
        ]
        for case in json.loads(circuit.with_suffix(".expected.json").read_text())["cases"]:
            row = dict(zip(wires, case["inputs"] + case["outputs"], strict=True))
            seen = file(f"{case['id']}.csv", f"{','.join(row)}\n{','.join(row.values())}\n")
            scenarios.append((circuit, seen, case))
    return scenarios


def diagnosis_listed() -> Rows:
    scenarios = [(c, seen) for c, seen, case in dxc_scenarios() if case["diagnoses"]]
    ours = [suppose("diagnose", *files, repeats=1) for files in scenarios]
    theirs = [peer("diagnosis", *files, cap=LISTING_CAP, repeats=1) for files in scenarios]
    agree(ours, theirs)
    yield faster(f"{len(ours)} DXC scenarios, diagnoses listed", ours, "RC2", theirs, 10)


def diagnosis_counted() -> Rows:
    scenarios = dxc_scenarios()
    ours = [suppose("diagnose", c, seen, "--count", repeats=1) for c, seen, _ in scenarios]
    for one, (_, _, case) in zip(ours, scenarios, strict=True):
        assert case["count"] in (None, one.count), case["id"]
    theirs = [
        peer("diagnosis", c, s, "--dominators", cap=COUNTING_CAP, repeats=1)
        for c, s, _ in scenarios
    ]
    name = f"All {len(ours)} DXC scenarios"
    yield faster(f"{name}, counted", ours, "RC2 among dominators", theirs, 20)
    share = 100 * sum(one.seconds <= 1 for one in ours) / len(ours)
    slowest = f"slowest {shown(max(one.seconds for one in ours))}"
    yield Row(f"{name}, within a second", slowest, "", share, "%", 99, True)
    yield peak(name, ours, 200)


def puzzles() -> Rows:
    declared, dynamic = (
        suppose("queens", 12, "--count", "--order", o) for o in ["declared", "dynamic"]
    )
    name, theirs = clingo([file("queens.lp", problems.QUEENS_BY_COUNTING)], 0, "-c", "n=12")
    bitmask = run(build_bench("workloads"), "bitmask-queens", 12)
    agree([declared, dynamic], [theirs[0], bitmask])
    yield faster("12 queens, counted, declared order", [declared], name, theirs, 8)
    yield faster("12 queens, counted, dynamic order", [dynamic], name, theirs, 20)
    yield within("12 queens, against a special-purpose search", dynamic, "bit masks", bitmask, 4)
    yield peak("12 queens", [declared, dynamic], 50)
    first = suppose("queens", 100, "--limit", 1, "--order", "dynamic")
    yield Row("100 queens, first solution", "", "", first.seconds, " s", 3, False)
    small, large = (suppose("parity", bits, "--limit", 1) for bits in [10_000, 100_000])
    yield within("100,000-bit parity, first solution", large, "10,000 bits", small, 15)
    yield memory_within("100,000-bit parity, memory", large, "10,000 bits", small, 15)


def searches() -> Rows:
    kinds: list[tuple[str, Callable[[int], tuple[str, str]], int, float]] = [
        (
            "All 4-colourings of 40 vertices, degree 7",
            lambda s: problems.colouring(s, 40, 7),
            0,
            10,
        ),
        ("4-colouring 100 vertices, degree 8.6", lambda s: problems.colouring(s, 100, 8.6), 1, 1),
        ("Random 3-SAT, 200 variables", problems.three_sat, 1, 1),
    ]
    for workload, make, wanted, goal in kinds:
        texts = [make(seed) for seed in range(10)]
        flags = ["--count", "--order", "dynamic"] + (["--limit", "1"] if wanted else [])
        ours = [suppose("solve", file("search.sup", text), *flags, repeats=2) for text, _ in texts]
        name, theirs = clingo([file(f"{i}.lp", text) for i, (_, text) in enumerate(texts)], wanted)
        agree(ours, theirs)
        yield faster(f"{workload} (10 of them)", ours, name, theirs, goal)


def labels() -> Rows:
    workloads, lists_only = build_bench("workloads"), build_bench("workloads", lists_only=True)
    ours, textbook = run(workloads, "grid", 5), run(workloads, "textbook-grid", 5)
    agree([ours], [textbook])
    yield faster("Every label of the 5x5 grid", [ours], "textbook ATMS", [textbook], 20)

    seven = suppose(
        "label", file("grid.sup", problems.shuffled_grid(7)), "reach(corner)", "--count"
    )
    assert seven.count == 575_780_564
    yield faster("Far corner of a shuffled 7x7 grid", [seven], "textbook on 5x5", [textbook], 1)

    small, large = (
        suppose("label", file("parity.sup", problems.parity(bits)), f"odd({bits})", "--count")
        for bits in [250, 1000]
    )
    assert large.count == 2**999
    yield within("The label of 1,000-bit parity", large, "250 bits", small, 16)

    for shape, sizes in [
        ("Deep", [(100, 1000), (100, 10_000)]),
        ("Wide", [(10_000, 10), (100_000, 10)]),
    ]:
        small, large = (run(workloads, "layered", *size) for size in sizes)
        assert large.count == 2_000_000
        name = f"{shape} layered network of 10^6 nodes"
        yield within(f"{name}, every label", large, "10^5 nodes", small, 15)
        yield memory_within(f"{name}, memory", large, "10^5 nodes", small, 15)
        yield within(
            f"{name}, cost of diagrams",
            large,
            "lists only",
            run(lists_only, "layered", *sizes[1]),
            1.1,
        )

    both = [
        [run(w, "and-or", 9, seed, repeats=3) for seed in range(5)] for w in [workloads, lists_only]
    ]
    agree(*both)
    mixed, lists = (Run(total(runs), 0, {}) for runs in both)
    yield within(
        "Random and/or networks (5 of them), cost of diagrams", mixed, "lists only", lists, 1.1
    )


def grid_paths() -> Rows:
    for side in [9, 10]:
        grid = file("grid.sup", problems.shuffled_grid(side))
        ours, theirs = suppose("label", grid, "reach(corner)", "--count"), peer("grid_paths", grid)
        agree([ours], [theirs])
        name = f"Far corner of a shuffled {side}x{side} grid"
        yield within(name, ours, "Graphillion", theirs, 5)
        yield peak(f"The {side}x{side} grid", [ours], 1024)


def reliability() -> Rows:
    expected = json.loads((DATA / "fault-trees" / "grids.json").read_text())
    for side, chance in product(range(2, 9), [0.5, 0.9]):
        grid = file("grid.sup", problems.shuffled_grid(side, chance))
        ours, wanted = suppose("probability", grid, "reach(corner)"), expected[f"{side}x{side}"]
        assert isclose(ours.answer["probability"], wanted[f"p{chance}"], rel_tol=1e-11)
        name = f"Reliability of a shuffled {side}x{side} grid"
        if chance == 0.9 and side in [4, 5]:
            theirs = peer("reliability", grid, "reach(corner)", cap=PROBLOG_CAP, repeats=2)
            assert not theirs.answer or isclose(theirs.answer["probability"], wanted["p0.9"])
            yield faster(name, [ours], "ProbLog", [theirs], 1)
    yield Row(name, "", "", ours.seconds, " s", 10, False)


def fault_trees() -> Rows:
    folder = DATA / "fault-trees"
    known = json.loads((folder / "expected.json").read_text())
    known = {folder / name: facts for name, facts in known.items() if name.startswith("aralia")}
    # Only published values are known for das9701, and none for nus9601.
    known = {tree: facts for tree, facts in known.items() if facts.get("importance")}
    coherent = [tree for tree, facts in known.items() if facts["coherent"]]

    def checked(one: Run, tree: Path) -> Run:
        probability = known[tree]["probability"]["value"]
        assert one.count == known[tree]["cut_sets"]["value"], tree
        assert isclose(one.answer.get("probability", probability), probability, rel_tol=1e-9), tree
        return one

    def analysed(path: Path, tree: Path) -> Run:
        return checked(suppose("fault-tree", path, "--count", repeats=3), tree)

    ours = {tree: analysed(tree, tree) for tree in known}
    theirs = [peer("cut_sets", tree, SCRAM_CAP, repeats=1) for tree in known]
    name = f"{len(known)} Aralia fault trees"
    yield faster(name, list(ours.values()), "SCRAM", theirs, 4)
    shuffled = [
        analysed(file("tree.xml", problems.shuffled_tree(tree.read_text(), seed)), tree)
        for tree, seed in product(known, range(3))
    ]
    every = [*ours.values(), *shuffled]
    slowest = max(one.seconds for one in every)
    yield Row(f"{name}, also shuffled, slowest", "", "", slowest, " s", 10, False)
    yield peak(f"{name}, also shuffled", every, 1024)

    name, baseline = f"The {len(coherent)} coherent ones", build_bench("plain_bdd")
    mine = [ours[tree] for tree in coherent]
    plain = [checked(run(baseline, tree, repeats=3), tree) for tree in coherent]
    yield faster(name, mine, "a plain BDD", plain, 1.5)
    as_rules = []
    for tree in coherent:
        rules = file("tree.sup", problems.tree_as_rules(tree.read_text()))
        as_rules.append(checked(suppose("label", rules, known[tree]["top"], "--count"), tree))
    labelled, direct = (Run(total(runs), 0, {}) for runs in [as_rules, mine])
    yield within(f"{name} as rule files", labelled, "`fault-tree`", direct, 2)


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


def clause_sets() -> Rows:
    linux = DATA / "feature-models" / "linux-2.6.33.3"
    backbone = peer("clauses", "backbone", f"{linux}.dimacs")
    for kind in ["dimacs", "uvl"]:
        name, ours = f"Linux model from {kind.upper()}", suppose("configure", f"{linux}.{kind}")
        forced = [len(ours.answer["on"]), len(ours.answer["off"])]
        assert forced == [backbone.answer["core"], backbone.answer["dead"]], forced
        yield faster(f"{name}, core and dead features", [ours], "python-sat", [backbone], 1)
        picks = run(build_bench("picks"), f"{linux}.{kind}", repeats=1).answer
        mean, anew = (Run(picks[f"{k}_seconds"], 0, picks) for k in ["mean_pick", "start_over"])
        yield faster(f"{name}, an average pick", [mean], "starting over", [anew], 10)

    lists, theirs = [], []
    for name in ["marco-c10", "C168_FW_UT_851", "C170_FR_SZ_92", "marco-dlx2_aa"]:
        path, kinds = DATA / "mus" / f"{name}.cnf", ["conflicts", "repairs"]
        both = [suppose(kind, path) for kind in kinds]
        solvers = (peer("clauses", "conflicts", path, "--solver", s) for s in SOLVERS)
        best = min(solvers, key=lambda one: one.seconds)
        assert [one.count for one in both] == [best.answer[kind] for kind in kinds]
        yield faster(f"Conflicts and repairs of {name}", both, "LBX, hitting sets", [best], 1)
        lists += both
        theirs.append(best)
    yield faster("The four together", lists, "LBX, hitting sets", theirs, 3)
    yield peak("The four", lists, 500)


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


def dependencies() -> Rows:
    graph = CASES / "slow" / "dependencies.sup"
    edges = re.findall(r"^edge\((.*),(.*)\)\.$", graph.read_text(), re.MULTILINE)

    def chains(goal: str, more: str = "") -> list[Path]:
        return [file("chains.lp", problems.dependency_chains(edges, '"gnome-core"', goal) + more)]

    ours = suppose("why", graph, 'pulled("libc6")')
    name, theirs = clingo(chains('"libc6"', "#minimize { 1, P, Q : needs(P, Q) }."))
    yield faster("The shortest chain of dependencies", [ours], name, theirs, 1)
    ours = suppose("label", graph, 'pulled("libglib2.0-0")', "--count")
    name, theirs = clingo(chains('"libglib2.0-0"'), 0)
    agree([ours], theirs)
    yield faster(f"All {ours.count:,} chains to one package", [ours], name, theirs, 1)


def many_repairs() -> Rows:
    path, wanted = DATA / "mus" / "C170_FR_SZ_96.cnf", 2000
    ours = suppose("repairs", path, "--limit", wanted)
    runs = [peer("clauses", "repairs", path, "--solver", s, "--limit", wanted) for s in SOLVERS]
    best = min(runs, key=lambda one: one.seconds)
    agree([ours], [best])
    yield faster(f"{wanted:,} repairs of C170_FR_SZ_96", [ours], "LBX", [best], 1)


def sample(name: str) -> Path:
    """A copy of a sample rule file, beside which its data can be written."""
    return file(name, (ROOT / "solvers" / "samples" / name).read_text())


def models() -> Rows:
    ours, programs = [], []
    for seed in range(5):
        clues = problems.sudoku_clues(seed, 4, 0.4)
        file("sudoku.csv", "row,column,value\n" + "".join(f"{r},{c},{v}\n" for r, c, v in clues))
        ours.append(suppose("solve", sample("sudoku.sup"), "--const", "b=4", "--limit", 1))
        facts = "".join(f"clue{clue}." for clue in clues)
        programs.append(file(f"{seed}.lp", f"#const b = 4. {problems.SUDOKU} {facts}"))
    name, theirs = clingo(programs)
    agree(ours, theirs)
    both = [Run(total(runs), 0, {}) for runs in [ours, theirs]]
    yield within("16x16 sudoku, first solution (5 of them)", both[0], name, both[1], 2)

    sizes = [word for size in ["nurses=20", "days=28", "staff=4"] for word in ["--const", size]]
    roster = suppose("solve", sample("roster.sup"), *sizes, "--limit", 1)
    name, theirs = clingo([file("roster.lp", problems.ROSTER)], *sizes)
    agree([roster], theirs)
    yield within("Roster of 20 nurses over 28 days, first solution", roster, name, theirs[0], 2)


def packages() -> Rows:
    for name in ["needs.csv", "clashes.csv", "wanted.csv"]:
        file(name, (DATA / "debian" / name).read_text())
    expected = json.loads((DATA / "debian" / "expected.json").read_text())
    ours = suppose("conflicts", sample("packages.sup"))
    assert ours.count == len(expected["conflicts_among_wanted"])
    yield Row("Conflicts among 30 Debian packages", "", "", ours.seconds, " s", 2, False)


def same_optima(ours: list[Run], theirs: list[Run]) -> None:
    """clingo negates what it maximizes."""
    for one, other in zip(ours, theirs, strict=True):
        assert not other.answer or one.answer["costs"] == [abs(other.answer["costs"][0])], other


def optima(workload: str, texts: list[tuple[str, str]]) -> Row:
    ours = [suppose("solve", file("best.sup", text), "--limit", 1, repeats=2) for text, _ in texts]
    programs = [file(f"{at}.lp", text) for at, (_, text) in enumerate(texts)]
    methods = {
        f"clingo, {name}": [
            peer("answer_sets", p, *flags, cap=OPTIMUM_CAP, repeats=1) for p in programs
        ]
        for name, flags in OPTIMIZERS.items()
    }
    name = min(methods, key=lambda method: total(methods[method]))
    same_optima(ours, methods[name])
    return within(workload, Run(total(ours), 0, {}), name, Run(total(methods[name]), 0, {}), 2)


def best_solutions() -> Rows:
    yield optima("Knapsack of 30 items (3 of them)", [problems.knapsack(s, 30) for s in range(3)])
    sizes = "#const nurses = 12. #const days = 14. #const staff = 2.\n"
    roster = re.sub("#const.*", "", sample("roster.sup").read_text())
    objectives = [sizes + problems.dislikes(seed, 12, 14) for seed in range(3)]
    texts = [(roster + objective, problems.ROSTER + objective) for objective in objectives]
    yield optima("Best roster of 12 nurses over 14 days (3 of them)", texts)
    slowest = run(build_bench("troubleshooting"), repeats=1).seconds
    yield Row(
        "Ten likeliest diagnoses of 100 components, slowest of 10", "", "", slowest, " s", 1, False
    )


def packages_by_cost() -> Rows:
    folder = DATA / "debian"
    least = json.loads((folder / "expected.json").read_text())["least_kilobytes"]
    yield optima(
        "Least installations of 4 Debian packages",
        [problems.installation(folder, p) for p in least],
    )

    texts = [problems.installation_clauses(folder, package) for package in least]
    texts += [
        problems.weighted_clauses(s, *shape)
        for s in range(3)
        for shape in [(40, 3, 240), (100, 2, 260)]
    ]
    files = [file(f"{at}.wcnf", text) for at, text in enumerate(texts)]
    ours = [suppose("repairs", path, "--cheapest", "--limit", 1) for path in files]
    assert [one.answer["costs"][0] for one in ours[: len(least)]] == list(least.values())
    settings = product(SOLVERS, [[], ["exhaust", "minz"], ["adapt", "exhaust", "minz"]])
    runs = [
        [peer("max_sat", p, s, *more, cap=OPTIMUM_CAP, repeats=1) for p in files]
        for s, more in settings
    ]
    theirs = min(runs, key=total)
    same_optima(ours, theirs)
    yield faster("Cheapest repairs of 4 Debian and 6 random wcnf", ours, "RC2Stratified", theirs, 1)


GROUPS = [
    diagnosis_listed,
    diagnosis_counted,
    puzzles,
    searches,
    labels,
    grid_paths,
    reliability,
    fault_trees,
    rule_runs,
    rule_files,
    clause_sets,
    many_repairs,
    closures,
    dependencies,
    models,
    packages,
    best_solutions,
    packages_by_cost,
]
