"""The conflicts and repairs of a set of clauses."""

from collections.abc import Iterable
from typing import Self

from suppose import _arguments, _engine
from suppose._answers import Stream, named_sets, priced_sets


class Clauses:
    """Clauses that may have no solution together. Answers have their numbers, from 1.

    Each clause is an iterable of DIMACS literals: 3 says that variable 3 is true, and -3 that it is
    false. The `hard` ones always hold, and have no numbers.
    """

    def __init__(
        self, soft: Iterable[Iterable[int]], *, hard: Iterable[Iterable[int]] = ()
    ) -> None:
        groups = [*enumerate(map(_literals, soft), start=1), *((0, _literals(c)) for c in hard)]
        variables = max((abs(literal) for _, clause in groups for literal in clause), default=0)
        last = max((group for group, _ in groups), default=0)
        lines = [" ".join([f"{{{group}}}", *map(str, clause), "0"]) for group, clause in groups]
        text = "\n".join([f"p gcnf {variables} {len(groups)} {last}", *lines])
        self._native = _engine.Clauses(("<clauses>", text))

    @classmethod
    def load(cls, path: _arguments.Path) -> Self:
        """Reads a cnf, gcnf or wcnf file. In a gcnf, the numbers are those of its groups."""
        clauses = cls.__new__(cls)
        clauses._native = _engine.Clauses(_arguments.existing(path))
        _arguments.warn(clauses._native.warnings)
        return clauses

    def conflicts(self, *, max_size: int | None = None) -> Stream[frozenset[int]]:
        """The minimal unsatisfiable subsets."""
        return named_sets(self._native.minimal_sets(True, _arguments.size(max_size), False))

    def repairs(self, *, max_size: int | None = None) -> Stream[frozenset[int]]:
        """The minimal correction sets: the clauses to give up so that the rest can hold."""
        return named_sets(self._native.minimal_sets(False, _arguments.size(max_size), False))

    def cheapest_repairs(
        self, *, max_size: int | None = None
    ) -> Stream[tuple[frozenset[int], int]]:
        """The `repairs`, cheapest first, each with its cost. Outside a wcnf, a clause costs 1."""
        return priced_sets(self._native.minimal_sets(False, _arguments.size(max_size), True))


def _literals(clause: Iterable[int]) -> list[int]:
    literals = [_arguments.count("a literal", one, 1 - 2**31, 2**31 - 1) for one in clause]
    if 0 in literals:
        raise ValueError(f"0 is no literal, in the clause {literals}")
    return literals
