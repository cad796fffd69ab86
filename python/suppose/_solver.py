"""The half of a `Solver` that asks the questions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal

from suppose import _arguments, _engine
from suppose._answers import Sets, Stream
from suppose._errors import LimitReached
from suppose._facts import Fact, Solution, Variable, owned, owned_variable
from suppose._limits import unlimited
from suppose._model import Model, SomeFacts
from suppose._proofs import Proof, WhyNot, gaps


@dataclass(frozen=True, kw_only=True)
class Stats:
    """The work of a solver so far.

    `runs` counts the results of all functions that were put to use. `calls` counts the calls that
    were started, with retries and those made ahead of need, and `recalled` those that the store
    has spared.
    """

    runs: int
    calls: int
    recalled: int


class Solver(Model):
    """A problem made of choices, assumptions and rules, and the questions about it.

    Up to `jobs` calls are in flight at a time. They run on `executor`, which may be any
    `concurrent.futures.Executor`, or else on threads if there are several jobs. `store` is the path
    of a file that keeps their results between runs. It holds pickles, so trust it as you trust code.

    All that one question finds out is kept for the next, also after an exception or Ctrl-C. Every
    question takes `given`: assumptions that are taken to be true, and so appear in no answer. One
    that has a `when` still holds only where that does.
    """

    def solutions(
        self, *, given: SomeFacts = (), order: Literal["declared", "dynamic"] = "declared"
    ) -> Stream[Solution]:
        """The consistent ways to make the choices. Assumptions that are not `given` are off.

        In declared order they come as from nested loops. Dynamic order takes the most constrained
        choice first, which is faster on hard problems with cheap checks.
        """
        if order not in ("declared", "dynamic"):
            raise ValueError(f'order is "declared" or "dynamic", not {order!r}')
        given = self._facts(given)
        return self._solutions(self._query(given).solutions(order == "dynamic"), given)

    def best(
        self,
        score: Variable[Any] | Mapping[Fact, int],
        top: int = 1,
        *,
        maximize: bool = False,
        bound: Variable[Any] | Iterable[Variable[Any]] = (),
        given: SomeFacts = (),
    ) -> list[Solution]:
        """The `top` solutions with the lowest score, or the highest if `maximize`, best first.

        `score` is a variable whose values are numbers. Each `bound` is a variable whose value
        promises that the score is no better, so that hopeless candidates need no call. Or `score`
        maps facts to whole weights, and those of the facts that hold are summed. A weight that
        makes a solution better must be on a value of a choice that has no `when`.

        Every solution must have a score, and none may be NaN: raise `Reject` instead. If a `limit`
        stops the search, the exception has the best solutions that were `found`.
        """
        top, given = _arguments.count("top", top), self._facts(given)
        bounds = [bound] if isinstance(bound, Variable) else list(bound)
        if not isinstance(score, Mapping):
            first, *rest = (owned_variable(self._table, one)._class for one in [score, *bounds])
            ranked = self._query(given).best_by_score(first, rest, maximize)
        elif bounds:
            raise ValueError("a bound is for a score that is a variable")
        else:
            weights = [
                (owned(self._table, fact)._key, _arguments.count("a weight", weight, -(2**63)))
                for fact, weight in score.items()
            ]
            ranked = self._query(given).best_by_total(weights, maximize)
        found: list[Solution] = []
        try:
            found.extend(islice(self._solutions(ranked, given), top))
        except LimitReached as stop:
            if (chosen := ranked.best_so_far()) is not None:
                # All the rules of that solution have run, so finding it again makes no call.
                with unlimited():
                    again = given + [self._assumed[index] for index in chosen]
                    found += self.best(score, maximize=maximize, given=again)
            stop.found = found
            raise
        return found

    def label(
        self, fact: Fact, *, given: SomeFacts = (), max_size: int | None = None
    ) -> Sets[Fact]:
        """Every minimal consistent set of assumptions and chosen values in which `fact` holds.

        To be sure of that, it runs the rules on every consistent combination of their inputs.
        """
        label = self._query(given).label(owned(self._table, fact)._key, _arguments.size(max_size))
        return Sets(label, self._assumed)

    def nogoods(self, *, given: SomeFacts = (), max_size: int | None = None) -> Sets[Fact]:
        """Every minimal set of assumptions and chosen values that leads to a contradiction."""
        return self.label(self.false, given=given, max_size=max_size)

    def conflicts(
        self, among: SomeFacts | None = None, *, given: SomeFacts = (), max_size: int | None = None
    ) -> Stream[frozenset[Fact]]:
        """The minimal sets of assumptions that leave no solution.

        They are taken from `among`, which may have chosen values too, or else from all that
        `assume` has made. If there is no solution at all, the one conflict is the empty set.
        """
        sets = self._minimal_sets(True, among, given, max_size)
        return Stream(sets, lambda members, _cost, _details: self._set(members))

    def repairs(
        self, among: SomeFacts | None = None, *, given: SomeFacts = (), max_size: int | None = None
    ) -> Stream[frozenset[Fact]]:
        """The minimal sets of assumptions to give up so that the rest have a solution."""
        sets = self._minimal_sets(False, among, given, max_size)
        return Stream(sets, lambda members, _cost, _details: self._set(members))

    def cheapest_repairs(
        self, among: SomeFacts | None = None, *, given: SomeFacts = (), max_size: int | None = None
    ) -> Stream[tuple[frozenset[Fact], int]]:
        """The `repairs`, cheapest first, each with the sum of its assumptions' costs."""
        sets = self._minimal_sets(False, among, given, max_size, by_cost=True)
        return Stream(sets, lambda members, cost, _details: (self._set(members), cost))

    def probability(self, fact: Fact, *, evidence: SomeFacts = (), given: SomeFacts = ()) -> float:
        """The exact probability of `fact`, if there is no contradiction and the `evidence` holds.

        Assumptions are independent. Each that matters needs a probability, unless it is given.
        """
        return self._query(given).probability(owned(self._table, fact)._key, self._keys(evidence))

    def why(self, fact: Fact, *, given: SomeFacts | None = None) -> Proof | None:
        """A proof of `fact`, or `None` if it does not hold.

        It rests on what is `given`, or else on the smallest set in the fact's label.
        `why(solver.false, given=conflict)` proves a conflict.
        """
        key = owned(self._table, fact)._key
        proof = self._query(() if given is None else given).why(key, given is not None)
        return proof and Proof(proof)

    def why_not(self, fact: Fact, *, given: SomeFacts = ()) -> WhyNot | None:
        """Why `fact` does not hold in what is `given`, or `None` if it does.

        It runs the same rules as `label`.
        """
        given = self._facts(given)
        found = self._query(given).why_not(owned(self._table, fact)._key)
        if found is None:
            return None
        proof = self.why(self.false, given=given if fact._assumption is None else [*given, fact])
        refutations = (proof,) if proof else ()
        return WhyNot(goal=repr(fact), gaps=gaps(found), refutations=refutations, solution=None)

    def wait(self) -> None:
        """Waits for the calls that are in flight: made ahead of need, or left by an exception."""
        self._query(()).finish_calls()

    @property
    def stats(self) -> Stats:
        """How much work has been done."""
        runs, calls, recalled = self._query(()).stats()
        return Stats(runs=runs, calls=calls, recalled=recalled)

    def _query(self, given: SomeFacts) -> _engine.Query:
        return _engine.Query(self._native, self._assumptions(given))

    def _assumptions(self, facts: SomeFacts) -> list[int]:
        indices = []
        for fact in self._facts(facts):
            if fact._assumption is None:
                raise ValueError(f"`{fact}` is neither assumed nor a value of a choice")
            indices.append(fact._assumption)
        return indices

    def _set(self, assumptions: list[int]) -> frozenset[Fact]:
        return frozenset(map(self._assumed.__getitem__, assumptions))

    def _solutions(self, native: _engine.Stream, given: list[Fact]) -> Stream[Solution]:
        def convert(chosen: list[int], cost: float | None, values: _engine.Solution) -> Solution:
            facts = list(map(self._assumed.__getitem__, chosen))
            if given:
                facts = list(
                    dict.fromkeys([one for one in given if values.holds(one._key)] + facts)
                )
            return Solution(values, self._table, facts, cost)

        return Stream(native, convert)

    def _minimal_sets(
        self,
        are_conflicts: bool,
        among: SomeFacts | None,
        given: SomeFacts,
        max_size: int | None,
        by_cost: bool = False,
    ) -> _engine.Stream:
        fixed = set(self._facts(given))
        facts = [
            one for one in self._facts(self._free if among is None else among) if one not in fixed
        ]
        costs = [fact._cost for fact in facts] if by_cost else None
        among_indices, size = self._assumptions(facts), _arguments.size(max_size)
        return self._query(fixed).minimal_sets(are_conflicts, among_indices, size, costs)
