"""Every minimal set of items on which a test fails."""

import os
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from suppose import _arguments, _engine
from suppose._answers import describe_sets
from suppose._errors import StoreError
from suppose._facts import describe
from suppose._runner import Runner, name_of, stored_version
from suppose._tasks import Task

if TYPE_CHECKING:
    from concurrent.futures import Executor

Item = TypeVar("Item", bound=Hashable)


@dataclass(frozen=True, kw_only=True)
class Isolation(Generic[Item]):
    """What `isolate` has found.

    Each of the `conflicts` was itself tested, and failed. `repairs` are the minimal sets to leave
    out so that the rest pass; the list is empty unless all conflicts are known. `complete` is false
    if a limit, an unknown result or a test that is not `monotone` could hide a conflict. `unknown`
    counts the sets on which the test could not tell, and `calls` the tests that were started.
    """

    conflicts: list[frozenset[Item]]
    repairs: list[frozenset[Item]]
    complete: bool
    monotone: bool
    unknown: int
    calls: int


def isolate(
    items: Iterable[Item],
    passes: Callable[[list[Item]], bool | None],
    jobs: int = 1,
    executor: "Executor | None" = None,
    store: _arguments.Path | None = None,
    *,
    version: str | int = "",
    max_size: int | None = None,
    verify: bool = False,
) -> Isolation[Item]:
    """Finds every minimal set of items on which a test fails, in few tests.

    `passes` gets a list of some items, in their order, and returns `True`, `False`, or `None` if it
    cannot tell. It is taken to be monotone: where it fails, it fails with more items too. `verify`
    puts that to the test, on each conflict less each of its items.

    `jobs`, `executor`, `store` and `version` are as for `Solver` and `Solver.derive`. A `limit`
    gives an answer that is not complete. After an exception or Ctrl-C, a run with the same store
    carries on. `None` is stored as any verdict is, so raise an exception for a fault that may go away.
    """
    runner, title = Runner(jobs, executor), name_of(passes)
    distinct = list(dict.fromkeys(items))
    by_name = dict(zip(_names(distinct, is_stored=store is not None), distinct, strict=True))
    stored = None
    if store is not None:
        stored = os.fsdecode(store), stored_version(f"isolate {title}", passes, version)

    def submit(job: _engine.Job, _: int, chosen: list[str]) -> None:
        runner.run(job, Task(title, passes, ([by_name[name] for name in chosen],)), _judge)

    def locate(chosen: list[str]) -> str:
        return f"in `{title}`, on {describe(None, [by_name[name] for name in chosen])}"

    def sets(named: Iterable[list[str]]) -> list[frozenset[Item]]:
        return [frozenset(by_name[name] for name in names) for names in named]

    size, found = _arguments.size(max_size), list[list[str]]()
    try:
        repairs, complete, monotone, unknown, calls = _engine.isolate(
            [submit, locate], list(by_name), runner.jobs, stored, size, verify, found
        )
    except BaseException as error:
        if found:
            error.add_note(describe_sets("found so far: conflicts", sets(found), len(found)))
        raise
    return Isolation(
        conflicts=sets(found),
        repairs=sets(repairs or ()),
        complete=complete,
        monotone=monotone,
        unknown=unknown,
        calls=calls,
    )


def _names(items: list[Item], is_stored: bool) -> list[str]:
    """Distinct names for the engine, by which it also keys results."""
    if not is_stored:
        return list(map(str, range(len(items))))
    from suppose._keys import value_key

    names = [value_key(item).hex() for item in items]
    if len(set(names)) < len(names):
        raise StoreError("the store cannot tell some of the items apart; pass their names instead")
    return names


def _judge(job: _engine.Job, verdict: Any) -> None:
    # An int is refused, as 0 may be an exit status that means success.
    if verdict is not None and not _arguments.is_bool(verdict):
        raise TypeError(f"a test returns True, False or None, not {verdict!r}")
    job.judge(None if verdict is None else bool(verdict))
