"""The half of a `Solver` that states the problem."""

import math
import os
from collections.abc import Callable, Iterable, Sized
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from suppose import _arguments, _engine
from suppose._errors import Reject, StoreError
from suppose._facts import (
    Fact,
    Facts,
    Handle,
    Key,
    Table,
    Variable,
    are_equal,
    owned,
    owned_variable,
)
from suppose._runner import Finish, Runner, name_of, pickled, stored_version
from suppose._tasks import Task

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
Test = TypeVar("Test", bound=Callable[..., object])
Body = TypeVar("Body", bound=Callable[..., Fact | Iterable[Fact] | None])

#: One fact, or any number.
SomeFacts = Fact | Iterable[Fact]

_MOST_RETRIES = 2**32 - 1
_PROBABILITY_TOLERANCE = 1e-6


class Model(Handle):
    """See `Solver`."""

    def __init__(
        self,
        jobs: int = 1,
        executor: "Executor | None" = None,
        store: _arguments.Path | None = None,
    ) -> None:
        runner = Runner(jobs, executor)
        calls: dict[int, tuple[str, Callable[..., object], Finish]] = {}

        def submit(job: _engine.Job, index: int, arguments: tuple[object, ...]) -> None:
            name, function, finish = calls[index]
            runner.run(job, Task(name, function, arguments), finish)

        self._table = Table()
        self._table.append(submit)
        self._calls = calls
        self._has_store = store is not None
        self._native = _engine.Solver(
            self._table,
            0 if self._has_store or runner.executor is not None else None,
            runner.jobs,
            None if store is None else os.fsdecode(store),
        )
        self._named_class = self._native.add_class(False)
        self._named = Facts(self._table, self._named_class, None)
        self._false = Fact(self._table, None, None, "false")
        #: The fact of each assumption, at its index, and those that are free and not chosen.
        self._assumed: list[Fact] = []
        self._free: dict[Fact, None] = {}
        self._probabilities: dict[Fact, float] = {}
        #: The function that is stored under each name and version.
        self._stored: dict[tuple[str, str], Callable[..., object]] = {}

    @property
    def false(self) -> Fact:
        """The contradiction. Facts that justify it cannot hold together."""
        return self._false

    def fact(self, name: object) -> Fact:
        """The fact of this name, which may be any value. Making it does not say that it holds."""
        return self._named.find(name) or self._named.add(name)

    def assume(
        self,
        name: object,
        *,
        when: SomeFacts = (),
        probability: float | None = None,
        cost: int | None = None,
    ) -> Fact:
        """Makes an assumption of a fact, or of the fact of this name.

        It holds where it is supposed and all of `when` holds. Labels, conflicts and repairs are sets
        of assumptions. `cost` is for `cheapest_repairs`, and is 1 by default.
        """
        fact = self._concludable(name) if isinstance(name, Fact) else self.fact(name)
        if fact._key is None:
            raise ValueError("the contradiction cannot be assumed")
        cost = fact._cost if cost is None else _arguments.count("cost", cost)
        self._check_probability(fact, probability)
        is_new = fact._assumption is None
        self._note(fact, self._native.assume(*fact._key, self._keys(when)), probability)
        fact._cost = cost
        if is_new:
            self._free[fact] = None
        return fact

    def variable(self, name: str) -> Variable[Any]:
        """A variable without values so far. `choose`, `justify` and `rule` can give it some."""
        return self._variable(name, lambda variable, value: variable._facts.add(value))

    def choose(
        self,
        name: str | Variable[T],
        values: Iterable[T],
        *,
        when: SomeFacts = (),
        probabilities: Iterable[float] | None = None,
    ) -> Variable[T]:
        """Adds a choice: a solution takes exactly one of `values`, which are tried in this order.

        With `when`, it is made only where those facts hold, and the variable has no value
        elsewhere. To give a variable other values under other conditions, pass it as the `name`.
        """
        values, conditions = list(values), self._keys(when)
        variable = name if isinstance(name, Variable) else self._variable(name, _refuse_value)
        if owned_variable(self._table, variable)._is_derived:
            raise ValueError(f"`{variable.name}` is derived, so it cannot be chosen")
        chances = [None] * len(values) if probabilities is None else _checked(probabilities, values)
        known = variable._facts
        facts = [known.find(value, alike=True) or known.add(value) for value in values]
        if probabilities is not None and len(set(facts)) < len(facts):
            raise ValueError("a choice with probabilities has each value once")
        for fact, chance in zip(facts, chances, strict=True):
            self._check_probability(fact, chance)
        indices = [fact._key[1] for fact in facts if fact._key]
        members = self._native.choose(variable._class, indices, conditions)
        for fact, member, chance in zip(facts, members, chances, strict=True):
            self._note(fact, member, chance)
            self._free.pop(fact, None)
        return variable

    def justify(self, conclusion: Fact, *because: Fact, name: str = "") -> None:
        """Records that `conclusion` holds wherever all of `because` do. Proofs cite the `name`."""
        self._native.justify(self._concludable(conclusion)._key, self._keys(because), name)

    def rule(
        self, *inputs: Variable[Any], when: SomeFacts = (), name: str | None = None
    ) -> Callable[[Body], Body]:
        """Decorates a function that returns what follows from its arguments.

        That is a fact, an iterable of facts, or `None`. It runs at most once for each combination
        of the inputs' values, on the thread that asks, so it should be cheap.
        """
        trigger = self._trigger(inputs, when)

        def add(function: Body) -> Body:
            def body(*values: object) -> list[Key]:
                try:
                    facts = function(*values)
                    if isinstance(facts, Fact):
                        return [self._concludable(facts)._key]
                    if facts is not None and not isinstance(facts, Iterable):
                        raise TypeError(f"a rule returns facts or None, not {facts!r}")
                    return [self._concludable(fact)._key for fact in facts or ()]
                except Reject:
                    return [None]

            self._native.rule((name_of(function, name), self._enter(body), *trigger), False)
            return function

        return add

    def forbid(
        self,
        *inputs: Variable[Any],
        when: SomeFacts = (),
        name: str | None = None,
        cost: int | None = None,
        retries: int = 0,
        version: str | int = "",
        stored: bool = True,
    ) -> Callable[[Test], Test]:
        """Decorates a function that returns true for arguments that cannot hold together.

        Without a `cost` it is a cheap check, which runs first, on the thread that asks. With one
        it is a call, as under `derive`.
        """
        trigger = self._trigger(inputs, when)
        if cost is None and (retries or version != ""):
            raise ValueError("`retries` and `version` are for a call, so give it a `cost` too")

        def add(function: Test) -> Test:
            title, index, options = name_of(function, name), self._enter(function), None
            if cost is not None:
                key = self._version("forbid", title, function, inputs, version, stored)
                options = _options(cost, retries, key)
                self._calls[index] = title, function, lambda job, value: job.forbid(bool(value))
            self._native.forbid((title, index, *trigger), options)
            return function

        return add

    def derive(
        self,
        *inputs: Variable[Any],
        when: SomeFacts = (),
        name: str | None = None,
        cost: int = 0,
        retries: int = 0,
        version: str | int = "",
        stored: bool = True,
    ) -> Callable[[Callable[..., T]], Variable[T]]:
        """Decorates a function, and makes it a variable whose value the function computes.

        The function is a call: it runs on the solver's executor, at most once for each combination
        of the inputs' values, and not where those are known to be contradictory. It may return
        anything, or raise `Reject`. It must be pure, and must not change its arguments.

        Cheap checks run before the calls of a higher `cost`, in any unit. After an exception it is
        tried `retries` more times. Unless `stored` is false, the solver's store keeps its results
        by its name, its source, `version` and its arguments. What it captures and the functions
        that it calls are not in that key: change `version` when they change.
        """
        trigger = self._trigger(inputs, when)

        def add(function: Callable[..., T]) -> Variable[T]:
            title, index = name_of(function, name), self._enter(function)
            key = self._version("derive", title, function, inputs, version, stored)

            def finish(job: _engine.Job, value: object) -> None:
                job.derive(value, None if key is None else pickled(value))

            self._calls[index] = title, function, finish
            values = self._native.derive((title, index, *trigger), _options(cost, retries, key))
            return Variable(title, self._table, values, self._watch_for, self._named_class)

        return add

    def _variable(self, name: str, new: Callable[[Variable[Any], object], Fact]) -> Variable[Any]:
        if not isinstance(name, str):
            raise TypeError(f"the name of a variable is a str, not {name!r}")
        return Variable(name, self._table, self._native.add_class(True), new)

    def _watch_for(self, variable: Variable[Any], wanted: object) -> Fact:
        """The fact that a derived variable has a value, with the rule that concludes it."""
        keys: list[Key] = []
        index = self._enter(lambda value: keys if are_equal(value, wanted) else [])
        self._native.rule(("", index, [variable._class], []), True)
        fact = variable._facts.add(wanted)
        keys.append(fact._key)
        return fact

    def _enter(self, function: object) -> int:
        self._table.append(function)
        return len(self._table) - 1

    def _facts(self, facts: SomeFacts) -> list[Fact]:
        several = [facts] if isinstance(facts, Fact | Variable | str) else facts
        return [owned(self._table, fact) for fact in several]

    def _keys(self, facts: SomeFacts) -> list[Key]:
        return [fact._key for fact in self._facts(facts)]

    def _concludable(self, fact: Fact) -> Fact:
        variable = owned(self._table, fact)._variable
        if variable is not None and variable._is_derived:
            raise ValueError(f"only its own function gives `{variable.name}` a value")
        return fact

    def _trigger(
        self, inputs: Iterable[Variable[Any]], when: SomeFacts
    ) -> tuple[list[_engine.Class], list[Key]]:
        return [owned_variable(self._table, one)._class for one in inputs], self._keys(when)

    def _note(self, fact: Fact, assumption: int, probability: float | None) -> None:
        if fact._assumption is None:
            fact._assumption = assumption
            self._assumed.append(fact)
        if probability is not None:
            self._probabilities[fact] = probability
            self._native.set_probability(assumption, probability)

    def _check_probability(self, fact: Fact, probability: float | None) -> None:
        if probability is None:
            return
        if not 0 <= probability <= 1:
            raise ValueError(f"the probability of `{fact}` must be from 0 to 1, not {probability}")
        if self._probabilities.get(fact, probability) != probability:
            raise ValueError(f"`{fact}` has another probability already")

    def _version(
        self,
        kind: str,
        name: str,
        function: Callable[..., object],
        inputs: Iterable[Variable[Any]],
        version: str | int,
        stored: bool,
    ) -> str | None:
        """The version of a call in the store, or `None` if it is not stored.

        What would go wrong with its keys is found now, and not after hours of work.
        """
        if not (stored and self._has_store):
            return None
        for variable in inputs:
            by_key: dict[bytes, Fact] = {}
            for fact in () if variable._is_derived else variable._facts:
                if (other := by_key.setdefault(fact._store_key(), fact)) is not fact:
                    raise StoreError(
                        f"the store cannot tell `{other}` from `{fact}`; choose among names instead"
                    )
        key = stored_version(kind, function, version)
        if self._stored.setdefault((name, key), function) != function:
            raise StoreError(
                f"another stored function is also `{name}`, and has the same source; "
                "give each its own `name`, or their results would be mixed up"
            )
        return key


def _checked(probabilities: Iterable[float], values: Sized) -> list[float]:
    """The probabilities of a choice."""
    chances = list(probabilities)
    if len(chances) != len(values):
        raise ValueError("a choice needs one probability for each value")
    if not abs(math.fsum(chances) - 1) <= _PROBABILITY_TOLERANCE:
        raise ValueError(f"the probabilities of a choice sum to 1, not {math.fsum(chances)}")
    return chances


def _options(cost: int, retries: int, version: str | None) -> tuple[int, int, str | None]:
    retries = _arguments.count("retries", retries, most=_MOST_RETRIES)
    return _arguments.count("cost", cost), retries, version


def _refuse_value(variable: Variable[Any], value: object) -> NoReturn:
    raise ValueError(f"{value!r} is not among the values of `{variable.name}`")
