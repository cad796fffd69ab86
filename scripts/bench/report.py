"""Writes the results into docs/, as tables and a plot."""

import re
from dataclasses import dataclass

from bench.measure import ROOT


@dataclass
class Row:
    workload: str
    ours: str
    peer: str
    #: The measured figure, and the bound that the goal sets on it.
    figure: float
    unit: str
    goal: float
    higher_is_better: bool

    @property
    def margin(self) -> float:
        """Above 1 if the goal is met."""
        return self.figure / self.goal if self.higher_is_better else self.goal / self.figure

    def markdown(self) -> str:
        goal = f"{'≥' if self.higher_is_better else '≤'} {self.goal:g}"
        cells = [self.workload, self.ours, self.peer, f"{self.figure:,.{self.digits}f}{self.unit}"]
        return f"| {' | '.join(cells)} | {goal}{'' if self.margin >= 1 else ', **missed**'} |"

    @property
    def digits(self) -> int:
        return 2 if self.figure < 10 else 1 if self.figure < 100 else 0


PAGE = ROOT / "docs" / "benchmarks.md"


def table(rows: list[Row]) -> str:
    head = ["| Workload | suppose | Compared with | Result | Goal |", "|---|---|---|---|---|"]
    return "\n".join(head + [row.markdown() for row in rows])


def write(mark: str, text: str) -> None:
    """Replaces what the page has after `<!-- mark -->`."""
    marked = re.compile(rf"(?<=<!-- {mark} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    page, found = marked.subn(lambda _: text + "\n", PAGE.read_text())
    assert found == 1, mark
    PAGE.write_text(page)


def plot(rows: list[Row]) -> None:
    # Imported late, because a child process's peak memory starts at its parent's.
    from matplotlib import pyplot, rcParams

    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "suppose", "font.size": 9})
    figure, axes = pyplot.subplots(figsize=(10, 0.28 * len(rows) + 1), layout="constrained")
    colours = ["#2a7f62" if row.margin >= 1 else "#c0392b" for row in rows]
    widths = [row.margin - 1 for row in rows]
    axes.barh([row.workload.replace("`", "") for row in rows], widths, left=1, color=colours)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set(xscale="log", xlabel="Result against its goal (right of the line: met)")
    axes.set_ylim(len(rows) - 0.4, -0.6)
    figure.savefig(ROOT / "docs" / "benchmarks.svg", metadata={"Date": None, "Creator": None})
