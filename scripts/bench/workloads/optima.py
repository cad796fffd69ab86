"""The best solutions and the cheapest repairs."""

import json
import re
from itertools import product

from bench import problems
from bench.measure import DATA, Run, file, peer, suppose
from bench.report import Row
from bench.workloads.comparing import (
    SOLVERS,
    Rows,
    faster,
    sample,
    total,
    within,
)

#: The seconds after which a peer is stopped on one optimum, and the ways in which clingo seeks it.
OPTIMUM_CAP = 10
OPTIMIZERS = {
    "branch and bound": ["--opt-strategy=bb"],
    "cores": ["--opt-strategy=usc"],
    "stratified cores": ["--opt-strategy=usc,oll,7"],
}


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
