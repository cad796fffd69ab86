"""Why something holds, or does not."""

from collections.abc import Iterable
from dataclasses import dataclass

from suppose import _engine


@dataclass(frozen=True, kw_only=True)
class Step:
    """One step of a `Proof`.

    `reason` is "premise", "assumed", "derived", "supposed" or "cases". `rule` is the name of a
    function, or the text of a statement at `file` and `line`. `because` has the positions of the
    earlier steps that it needs.
    """

    fact: str
    reason: str
    rule: str
    file: str | None
    line: int | None
    because: tuple[int, ...]


class Proof:
    """Steps that each follow from earlier ones, the goal last.

    It prints as numbered lines, and a notebook draws it.
    """

    def __init__(self, native: _engine.Proof) -> None:
        self._native = native

    @property
    def steps(self) -> list[Step]:
        """The steps, as data."""
        return [
            Step(fact=fact, reason=reason, rule=rule, file=file, line=line, because=tuple(because))
            for fact, reason, rule, file, line, because in self._native.steps()
        ]

    def svg(self) -> str:
        """A picture of the proof."""
        return self._native.svg()

    _repr_svg_ = svg

    def __repr__(self) -> str:
        return self._native.text()


@dataclass(frozen=True, kw_only=True)
class Gap:
    """One way to a `fact` that does not hold: a `rule`, and in words what that `lacks`."""

    fact: str
    rule: str
    lacks: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class WhyNot:
    """Why a goal does not hold in what is given.

    `gaps` are the nearest ways to the goal, and then to what those lack. `refutations` prove that
    no solution has the goal, where something speaks against it. For a `Program`, `solution` has
    the choices of one in which it does hold, if there is one.
    """

    goal: str
    gaps: tuple[Gap, ...]
    refutations: tuple[Proof, ...]
    solution: frozenset[str] | None

    def __repr__(self) -> str:
        lines = [f"{self.goal} does not hold"]
        for gap in self.gaps:
            way = f" by {gap.rule}" if gap.rule else ""
            lines += [f"  {gap.fact}{way}:", *(f"    {lack}" for lack in gap.lacks)]
        if not self.gaps and not self.refutations:
            lines.append("  nothing concludes it")
        if self.solution is not None:
            lines.append(f"it holds in the solution {{{', '.join(sorted(self.solution))}}}")
        for proof in self.refutations:
            lines += ["no solution has it:", repr(proof)]
        return "\n".join(lines)


def gaps(native: Iterable[tuple[str, str, list[str]]]) -> tuple[Gap, ...]:
    """The engine's gaps, each once."""
    each = (Gap(fact=fact, rule=rule, lacks=tuple(lacks)) for fact, rule, lacks in native)
    return tuple(dict.fromkeys(each))
