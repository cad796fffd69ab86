"""Finding every minimal reason: labels."""

import re
from pathlib import Path

from bench import problems
from bench.measure import CASES, Run, build_bench, file, peer, run, suppose
from bench.workloads.comparing import (
    Rows,
    agree,
    clingo,
    faster,
    memory_within,
    peak,
    total,
    within,
)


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
