"""Probabilities and fault trees."""

import json
from itertools import product
from math import isclose
from pathlib import Path

from bench import problems
from bench.measure import DATA, Run, build_bench, file, peer, run, suppose
from bench.report import Row
from bench.workloads.comparing import (
    Rows,
    faster,
    peak,
    total,
    within,
)

#: The seconds after which SCRAM is stopped on a fault tree, and ProbLog on a grid.
SCRAM_CAP, PROBLOG_CAP = 30, 20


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
