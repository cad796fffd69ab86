"""Rule files."""

import math
import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Self

from suppose import _arguments, _engine
from suppose._answers import Sets, Stream, named_sets, priced_sets
from suppose._arguments import Names
from suppose._proofs import Proof, WhyNot, gaps

Cell = str | int | float
#: For each predicate, its facts: a row of arguments each, or the one argument.
Tables = Mapping[str, Iterable[Cell | Iterable[Cell]]]


class Answer:
    """A solution of a `Program`. Iterating gives the atoms chosen, and `in` also finds those shown."""

    __slots__ = ("_chosen", "_cost", "_details")

    def __init__(
        self,
        chosen: frozenset[str],
        cost: int | None,
        details: tuple[list[str], list[tuple[str, int, int]]],
    ) -> None:
        self._chosen = chosen
        self._cost = cost
        self._details = details

    @property
    def chosen(self) -> frozenset[str]:
        """The member of each choice."""
        return self._chosen

    @property
    def shown(self) -> frozenset[str]:
        """The atoms that hold, of the predicates that `show` and `#show` name."""
        return frozenset(self._details[0])

    @property
    def bounds(self) -> dict[str, range]:
        """The values that each integer variable has left.

        Where that is more than one, bounds alone do not prove that any of them will do.
        """
        return {name: range(least, most + 1) for name, least, most in self._details[1]}

    @property
    def cost(self) -> int | None:
        """The value of the objective, if the program has one."""
        return self._cost

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._chosen))

    def __contains__(self, atom: str) -> bool:
        return atom in self._chosen or atom in self._details[0]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Answer) and self._chosen == other._chosen

    def __hash__(self) -> int:
        return hash(self._chosen)

    def __repr__(self) -> str:
        cost = "" if self._cost is None else f", cost={self._cost}"
        return f"Answer({{{', '.join(self)}}}{cost})"


class Program:
    """The statements of a rule file, and the questions about them.

    Goals and assumptions are text, as in the file. Answers spell them without spaces, as in
    `"up(hub,office)"`. The questions mean what those of a `Solver` do.
    """

    def __init__(self, native: _engine.Program) -> None:
        self._native = native
        _arguments.warn(native.warnings, depth=2)

    @classmethod
    def load(
        cls,
        path: _arguments.Path,
        *,
        facts: Tables | None = None,
        constants: Mapping[str, Cell] | None = None,
    ) -> Self:
        """Reads a rule file.

        `facts={"link": [("a", "b")]}` adds `link(a, b).` A string is a name whatever its characters,
        as a cell of a CSV file is. `constants` override the file's `#const`.
        """
        return cls(_engine.Program(_arguments.existing(path), *_data(facts, constants)))

    @classmethod
    def parse(
        cls, text: str, *, facts: Tables | None = None, constants: Mapping[str, Cell] | None = None
    ) -> Self:
        """As `load`, for the text of a rule file."""
        return cls(_engine.Program(("<text>", text), *_data(facts, constants)))

    def solutions(self, *, given: Names = (), show: Names = ()) -> Stream[Answer]:
        """The solutions, best first if there is a `#minimize` or `#maximize`.

        Each also has the atoms of the predicates in `show`.
        """
        given, show = _arguments.names(given), _arguments.names(show)
        return Stream(self._native.solutions(given, show), Answer)

    def label(self, goal: str, *, given: Names = (), max_size: int | None = None) -> Sets[str]:
        """Every minimal consistent set of assumptions in which a goal without variables holds."""
        return Sets(*self._native.label(goal, _arguments.names(given), _arguments.size(max_size)))

    def matches(self, goal: str, *, given: Names = ()) -> list[str]:
        """The instances of a goal with variables, such as `"reach(X)"`, that can hold."""
        return self._native.matches(goal, _arguments.names(given))

    def nogoods(self, *, given: Names = (), max_size: int | None = None) -> Sets[str]:
        """Every minimal set of assumptions that leads to a contradiction."""
        return self.label("false", given=given, max_size=max_size)

    def conflicts(
        self, *, given: Names = (), max_size: int | None = None
    ) -> Stream[frozenset[str]]:
        """The minimal sets of `assume`d atoms that leave no solution."""
        return named_sets(self._minimal_sets(True, given, max_size))

    def repairs(self, *, given: Names = (), max_size: int | None = None) -> Stream[frozenset[str]]:
        """The minimal sets of `assume`d atoms to give up so that the rest have a solution."""
        return named_sets(self._minimal_sets(False, given, max_size))

    def cheapest_repairs(
        self, *, given: Names = (), max_size: int | None = None
    ) -> Stream[tuple[frozenset[str], int]]:
        """The `repairs`, cheapest first, each with the sum of its `@` costs."""
        return priced_sets(self._minimal_sets(False, given, max_size, by_cost=True))

    def probability(self, goal: str, *, evidence: Names = (), given: Names = ()) -> float:
        """The exact probability of a goal, if there is no contradiction and the evidence holds."""
        goals = [goal, *_arguments.names(evidence)]
        return self._native.probability(goals, _arguments.names(given))

    def why(self, goal: str, *, given: Names | None = None) -> Proof | None:
        """A proof of a goal from what is `given`, or else from the smallest set in its label."""
        proof = self._native.why(goal, None if given is None else _arguments.names(given))
        return proof and Proof(proof)

    def why_not(self, goal: str, *, given: Names = ()) -> WhyNot | None:
        """Why a goal does not hold in what is `given`, or `None` if it does.

        `why_not("false", given=conflict)` proves a conflict that takes a search to find.
        """
        found = self._native.why_not(goal, _arguments.names(given))
        if found is None:
            return None
        lacking, solution, refutations = found
        return WhyNot(
            goal=goal,
            gaps=gaps(lacking),
            refutations=tuple(map(Proof, refutations)),
            solution=None if solution is None else frozenset(solution),
        )

    def _minimal_sets(
        self, are_conflicts: bool, given: Names, max_size: int | None, by_cost: bool = False
    ) -> _engine.Stream:
        given, size = _arguments.names(given), _arguments.size(max_size)
        return self._native.minimal_sets(are_conflicts, given, size, by_cost)


def _data(
    facts: Tables | None, constants: Mapping[str, Cell] | None
) -> tuple[list[tuple[str, list[list[Cell]]]], list[tuple[str, Cell]]]:
    tables = [(name, _rows(name, rows)) for name, rows in (facts or {}).items()]
    return tables, [(name, _cell(name, value)) for name, value in (constants or {}).items()]


def _rows(name: str, rows: Iterable[Cell | Iterable[Cell]]) -> list[list[Cell]]:
    # Iterating over these would give characters, or the names of columns.
    if isinstance(rows, str) or hasattr(rows, "itertuples"):
        hint = "; pass `frame.itertuples(index=False)`" * hasattr(rows, "itertuples")
        raise TypeError(f"the facts of `{name}` are an iterable of rows{hint}")
    return [[_cell(name, cell) for cell in _cells(name, row)] for row in rows]


def _cells(name: str, row: object) -> Iterable[object]:
    if isinstance(row, Mapping | set | frozenset | bytes):
        raise TypeError(f"a row of `{name}` is a tuple or a list, not {row!r}")
    return row if isinstance(row, Iterable) and not isinstance(row, str) else [row]


def _cell(name: str, value: object) -> Cell:
    if isinstance(value, str):
        return value
    if _arguments.is_bool(value):
        return "true" if value else "false"
    if isinstance(value, int | numbers.Integral):
        return _arguments.count(f"an integer in `{name}`", int(value), least=-(2**63))
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return float(value)
    raise TypeError(f"a value in `{name}` is a str, an int or a finite float, not {value!r}")
