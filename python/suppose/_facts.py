"""The handles of a `Solver`: facts, variables and solutions."""

import dataclasses
import reprlib
from collections.abc import Callable, Hashable, Iterator
from typing import Any, Generic, NoReturn, TypeVar, overload

from suppose import _engine

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
D = TypeVar("D")

#: How the engine knows a fact: by its class and its index in the table. `None` is the contradiction.
Key = tuple[_engine.Class, int] | None

_short = reprlib.Repr()
_short.maxstring = _short.maxother = 80
_short.maxtuple = _short.maxlist = _short.maxdict = _short.maxset = _short.maxfrozenset = 12


def describe(variable: str | None, value: object) -> str:
    """A fact as text, which is short whatever the value."""
    if variable is None:
        return value if isinstance(value, str) else _short.repr(value)
    name = getattr(value, "__name__", None)
    return f"{variable}={name if callable(value) and isinstance(name, str) else _short.repr(value)}"


def are_equal(first: object, second: object) -> bool:
    """Python's `==`. Values for which that gives no truth, as arrays, equal only themselves."""
    try:
        return first is second or bool(first == second)
    except (TypeError, ValueError):
        return False


def _bucket(value: object, depth: int = 4) -> Hashable:
    """A hashable stand-in for any value, which is the same for equal values."""
    if isinstance(value, list | tuple):
        return depth and tuple(_bucket(item, depth - 1) for item in value)
    if isinstance(value, dict):
        return depth and frozenset((key, _bucket(item, depth - 1)) for key, item in value.items())
    if isinstance(value, set | frozenset):
        return frozenset(value)
    try:
        return hash(value)
    except TypeError:
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        return _bucket([getattr(value, field.name) for field in fields if field.compare], depth)


def _are_alike(first: object, second: object) -> bool:
    """Whether two equal values are also written alike, as 1 and 1.0 are not."""
    return first is second or (type(first) is type(second) and repr(first) == repr(second))


class Table(list[object]):
    """The facts and functions of one solver. The engine knows them by their indices."""

    def __init__(self) -> None:
        super().__init__()
        self.variables: list[Variable[Any]] = []


class Handle:
    """Something that belongs to one solver in one process."""

    __slots__ = ()

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            f"a {type(self).__name__} cannot be copied, stored or sent to another process; "
            "a rule gets the values that it needs as its arguments"
        )


class Fact(Handle):
    """A statement that may hold: one that has a name, or that a variable has some value.

    `Solver.fact`, `Solver.assume` and `Variable.equals` make them, and give the same object for the
    same statement.
    """

    __slots__ = ("_assumption", "_cost", "_digest", "_key", "_table", "_value", "_variable")

    def __init__(
        self,
        table: Table,
        of: _engine.Class | None,
        variable: "Variable[Any] | None",
        value: object,
    ) -> None:
        self._table = table
        self._variable = variable
        self._value = value
        self._key = None if of is None else (of, len(table))
        self._assumption: int | None = None
        self._cost = 1
        self._digest: bytes | None = None
        table.append(self)

    @property
    def variable(self) -> "Variable[Any] | None":
        """The variable that it is about, or `None` for a fact that has a name."""
        return self._variable

    @property
    def value(self) -> Any:
        """The variable's value, or the fact's name."""
        return self._value

    def _store_key(self) -> bytes:
        from suppose._keys import value_key

        self._digest = self._digest or value_key(self._value)
        return self._digest

    def __repr__(self) -> str:
        return describe(self._variable.name if self._variable else None, self._value)


class Facts:
    """The facts of one variable, or those that have names, found by their values."""

    def __init__(self, table: Table, of: _engine.Class, variable: "Variable[Any] | None"):
        self.table = table
        self._class = of
        self._variable = variable
        self._buckets: dict[Hashable, list[Fact]] = {}

    def find(self, value: object, *, alike: bool = False) -> Fact | None:
        """The fact of an equal value. One that is written alike is preferred, or with `alike` needed."""
        bucket = self._buckets.get(_bucket(value), ())
        equal = [fact for fact in bucket if are_equal(fact._value, value)]
        if len(equal) == 1 and not alike:
            return equal[0]
        others = None if alike or not equal else equal[0]
        return next((fact for fact in equal if _are_alike(fact._value, value)), others)

    def add(self, value: object) -> Fact:
        fact = Fact(self.table, self._class, self._variable, value)
        self._buckets.setdefault(_bucket(value), []).append(fact)
        return fact

    def __iter__(self) -> Iterator[Fact]:
        return (fact for bucket in self._buckets.values() for fact in bucket)


class Variable(Handle, Generic[T_co]):
    """Something that has at most one value in a solution.

    `Solver.choose`, `Solver.derive` and `Solver.variable` make them. Rules take them as inputs, and
    `solution[variable]` is the value.
    """

    def __init__(
        self,
        name: str,
        table: Table,
        of: _engine.Class,
        new_fact: Callable[["Variable[Any]", object], Fact],
        facts_of: _engine.Class | None = None,
    ) -> None:
        self._name = name
        self._class = of
        self._is_derived = facts_of is not None
        self._facts = Facts(table, facts_of or of, self)
        self._new_fact = new_fact
        table.variables.append(self)

    @property
    def name(self) -> str:
        """The name that it has in proofs and errors."""
        return self._name

    def equals(self, value: object) -> Fact:
        """The fact that it has this value.

        Raises `ValueError` if `choose` has made this variable, and has no such value.
        """
        return self._facts.find(value) or self._new_fact(self, value)

    def __repr__(self) -> str:
        return f"Variable({self._name!r})"


def owned(table: Table, fact: Fact) -> Fact:
    """Checks that an argument is a fact of the solver that has this table."""
    if not isinstance(fact, Fact):
        hint = "; `variable.equals(value)` is one" if isinstance(fact, Variable) else ""
        raise TypeError(f"expected a Fact, not {_short.repr(fact)}{hint}")
    if fact._table is not table:
        raise ValueError(f"the fact `{fact}` belongs to another solver")
    return fact


def owned_variable(table: Table, variable: Variable[T]) -> Variable[T]:
    """Checks that an argument is a variable of the solver that has this table."""
    if not isinstance(variable, Variable):
        hint = "; a fact can be a condition, under `when`" if isinstance(variable, Fact) else ""
        raise TypeError(f"expected a Variable, not {_short.repr(variable)}{hint}")
    if variable._facts.table is not table:
        raise ValueError(f"the variable `{variable.name}` belongs to another solver")
    return variable


class Solution(Handle):
    """One consistent way to make the choices, with all that follows from it.

    `solution[variable]` is a value. `variable in solution` says if there is one, and `fact in
    solution` if a fact holds. Iterating gives the facts that are given or chosen, so a solution
    can itself be `given` to a question. It stays valid whatever its solver does later.
    """

    __slots__ = ("_assumed", "_native", "_score", "_table")

    def __init__(
        self, native: _engine.Solution, table: Table, assumed: list[Fact], score: float | None
    ) -> None:
        self._native = native
        self._table = table
        self._assumed = assumed
        self._score = score

    @property
    def score(self) -> float | None:
        """The score or total by which `Solver.best` has ranked it, and otherwise `None`."""
        return self._score

    def _values(self, variable: Variable[T]) -> list[T]:
        return self._native.values(owned_variable(self._table, variable)._class)

    def __getitem__(self, variable: Variable[T]) -> T:
        if values := self._values(variable):
            return values[0]
        raise KeyError(f"`{variable.name}` has no value in this solution")

    @overload
    def get(self, variable: Variable[T]) -> T | None: ...
    @overload
    def get(self, variable: Variable[T], default: D) -> T | D: ...
    def get(self, variable: Variable[T], default: object = None) -> object:
        """The value of a variable, or `default` if it has none here."""
        return next(iter(self._values(variable)), default)

    def as_dict(self) -> dict[str, Any]:
        """The value of each variable that has one here, by the variable's name."""
        values: dict[str, Any] = {}
        for variable in self._table.variables:
            for value in self._values(variable):
                if variable.name in values:
                    raise ValueError(
                        f"two variables are `{variable.name}`; give each its own `name`"
                    )
                values[variable.name] = value
        return values

    def __contains__(self, wanted: Fact | Variable[Any]) -> bool:
        if isinstance(wanted, Variable):
            return bool(self._values(wanted))
        variable = owned(self._table, wanted)._variable
        if variable is not None and variable._is_derived:
            # The fact may be younger than this solution.
            return any(are_equal(value, wanted._value) for value in self._values(variable))
        return self._native.holds(wanted._key)

    def __iter__(self) -> Iterator[Fact]:
        return iter(self._assumed)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Solution) and set(self) == set(other)

    def __hash__(self) -> int:
        return hash(frozenset(self))

    def __repr__(self) -> str:
        return f"Solution({', '.join(map(repr, self))})"
