"""Finding and counting solutions."""

from collections.abc import Callable

from bench import problems
from bench.measure import Run, build_bench, file, run, suppose
from bench.report import Row
from bench.workloads.comparing import (
    Rows,
    agree,
    clingo,
    faster,
    memory_within,
    peak,
    sample,
    total,
    within,
)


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
