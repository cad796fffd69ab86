"""Configuring products, and explaining what is infeasible."""

import json

from bench.measure import DATA, Run, build_bench, file, peer, run, suppose
from bench.report import Row
from bench.workloads.comparing import (
    SOLVERS,
    Rows,
    agree,
    faster,
    peak,
    sample,
)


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


def many_repairs() -> Rows:
    path, wanted = DATA / "mus" / "C170_FR_SZ_96.cnf", 2000
    ours = suppose("repairs", path, "--limit", wanted)
    runs = [peer("clauses", "repairs", path, "--solver", s, "--limit", wanted) for s in SOLVERS]
    best = min(runs, key=lambda one: one.seconds)
    agree([ours], [best])
    yield faster(f"{wanted:,} repairs of C170_FR_SZ_96", [ours], "LBX", [best], 1)


def packages() -> Rows:
    for name in ["needs.csv", "clashes.csv", "wanted.csv"]:
        file(name, (DATA / "debian" / name).read_text())
    expected = json.loads((DATA / "debian" / "expected.json").read_text())
    ours = suppose("conflicts", sample("packages.sup"))
    assert ours.count == len(expected["conflicts_among_wanted"])
    yield Row("Conflicts among 30 Debian packages", "", "", ours.seconds, " s", 2, False)
