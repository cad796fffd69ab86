"""The exceptions and warnings of the package."""

from collections.abc import Sequence
from typing import Any


class Error(Exception):
    """A question has no answer. An exception that a rule raises arrives as itself instead."""

    __module__ = "suppose"


class InputError(Error, ValueError):
    """A file or a goal is at fault. `line` and `column` count from 1, where they are known."""

    __module__ = "suppose"

    def __init__(self, message: str, file: str, line: int | None, column: int | None) -> None:
        super().__init__(message, file, line, column)
        self.file = file
        self.line = line
        self.column = column

    def __str__(self) -> str:
        return str(self.args[0])


class LimitReached(Error):
    """A `limit` has stopped a question. Asking again carries on.

    From `Solver.best`, `found` has the best solutions so far. The last may not be proved best.
    """

    __module__ = "suppose"

    found: Sequence[Any] = ()


class StoreError(Error):
    """The store cannot be opened, read or written, or a value cannot be keyed or stored."""

    __module__ = "suppose"


class Reject(Exception):
    """Raise this in a rule to say that its arguments are a contradiction.

    It is a result and no failure: it is stored, never retried, and quoted by proofs.
    """

    __module__ = "suppose"


class InputWarning(UserWarning):
    """An input probably does not mean what it says, or leaves an answer in doubt."""

    __module__ = "suppose"
