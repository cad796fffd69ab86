"""What the workloads share: the kinds of row, and the checks that answers agree."""

from collections.abc import Iterator
from pathlib import Path

from bench.measure import ROOT, Run, Word, file, peer
from bench.report import Row

Rows = Iterator[Row]

#: The SAT solvers under LBX and RC2, of which the faster counts.
SOLVERS = ["g3", "m22"]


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


def sample(name: str) -> Path:
    """A copy of a sample rule file, beside which its data can be written."""
    return file(name, (ROOT / "solvers" / "samples" / name).read_text())
