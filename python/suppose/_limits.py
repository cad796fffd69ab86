"""Limits and progress, for all the questions within a `with` block."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from suppose import _arguments, _engine

_NONE = _engine.Limits()
_limits = ContextVar("suppose limits", default=_NONE)

#: The engine calls this at the start of every question.
current = _limits.get


@contextmanager
def _using(limits: _engine.Limits) -> Iterator[None]:
    token = _limits.set(limits)
    try:
        yield
    finally:
        _limits.reset(token)


def unlimited() -> AbstractContextManager[None]:
    """A block in which no enclosing limit holds."""
    return _using(_NONE)


@contextmanager
def limit(
    *, seconds: float | None = None, calls: int | None = None, memory: int | None = None
) -> Iterator[None]:
    """Limits the questions in a `with` block, which then raise `LimitReached`.

    `seconds` count from the start of the block. `calls` is how many may be started in all, not
    counting results from a store. `memory` is the resident size of the process, in bytes. A
    function that is running is never interrupted. An inner block replaces the limits that it names.
    """
    if seconds is not None and not seconds >= 0:
        raise ValueError(f"seconds must be 0 or more, not {seconds!r}")
    calls = None if calls is None else _arguments.count("calls", calls)
    memory = None if memory is None else _arguments.count("memory", memory)
    with _using(current().limited(seconds, calls, memory)):
        yield


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How long a `progress` block has run, and how many calls it has started."""

    seconds: float
    calls: int

    def __str__(self) -> str:
        return f"working for {self.seconds:.0f} s, {self.calls} call{'s' * (self.calls != 1)}"


@contextmanager
def progress(
    report: Callable[[Progress], object] | None = None, *, every: float = 0.5
) -> Iterator[None]:
    """Shows the progress of the questions in a `with` block, as a line on standard error.

    With `report`, that function is called instead. Either happens at most once in `every` seconds,
    and once more at the end.
    """
    start = last = time.monotonic()
    calls = 0
    tell = report or (lambda state: print(f"\r{state}", end="", file=sys.stderr, flush=True))

    def note(new_calls: int) -> None:
        nonlocal last, calls
        calls += new_calls
        if (now := time.monotonic()) - last >= every:
            last = now
            tell(Progress(seconds=now - start, calls=calls))

    try:
        with _using(current().reporting(note)):
            yield
    finally:
        tell(Progress(seconds=time.monotonic() - start, calls=calls))
        if report is None:
            print(file=sys.stderr)
