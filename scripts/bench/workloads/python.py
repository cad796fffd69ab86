"""The Python package, beside Optuna, a serial run and the command."""

import sys

from bench import problems
from bench.measure import ROOT, Run, file, peer, run, suppose
from bench.report import Row
from bench.workloads.comparing import Rows, agree, faster, shown, within

OVERHEAD = ROOT / "python" / "benches" / "overhead.py"


def pipeline_search() -> Rows:
    ours = peer("grid_search", "suppose", repeats=1)
    for workload, name, flags in [
        ("The best of 108 scikit-learn pipelines", "Optuna's grid", []),
        ("The same, with caching for the peer", "with `joblib.Memory`", ["memory"]),
        ("The same, with pruning too", "with both", ["memory", "pruning"]),
    ]:
        theirs = peer("grid_search", "optuna", *flags, cap=300, repeats=1)
        assert all(ours.answer[key] == theirs.answer[key] for key in ["best", "errors"])
        mine, other = (f"{one.answer['fits']} fits, {shown(one.seconds)}" for one in [ours, theirs])
        ratio = theirs.answer["fits"] / ours.answer["fits"]
        yield Row(workload, mine, f"{name}: {other}", ratio, "x fewer fits", 1, True)


def dask() -> Rows:
    ours = run(sys.executable, OVERHEAD, "dask", repeats=1)
    serial = Run(ours.answer["serial_seconds"], 0, {"count": ours.answer["serial_count"]})
    agree([ours], [serial])
    yield faster("One-second checks on eight Dask threads", [ours], "serially", [serial], 6)


def python_rules() -> Rows:
    for kind in ["forbid", "rule", "derive"]:
        ours = run(sys.executable, OVERHEAD, "rule", kind)
        each = 1e6 * ours.seconds / ours.answer["count"]
        yield Row(f"One run of a Python `{kind}`, beyond its body", "", "", each, " µs", 5, False)


def python_files() -> Rows:
    colouring = "#order dynamic.\n" + problems.colouring(0, 40, 6.6)[0]
    pairs = "n(1..1000). assume a(N) :- n(N). assume b(N) :- n(N). :- a(N), b(N)."
    for workload, question, text, goal in [
        ("a transitive closure", "list", problems.transitive_closure(1000), []),
        ("counting colourings", "count", colouring, []),
        ("listing solutions", "list", "n(1..5). choose d(N, V) : V = 1..10 :- n(N).", []),
        ("listing conflicts", "conflicts", pairs, []),
        ("a grid's label", "label", problems.shuffled_grid(10), ["reach(corner)"]),
    ]:
        path = file("python.sup", text)
        ours = run(sys.executable, OVERHEAD, "file", question, path, *goal)
        verb = "solve" if question in ("list", "count") else question
        flags = ["--count"] if question in ("count", "label") else []
        command = suppose(verb, path, *goal, *flags)
        agree([ours], [command])
        yield within(f"A rule file from Python: {workload}", ours, "the command", command, 1.1)
