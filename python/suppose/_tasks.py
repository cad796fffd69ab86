"""One run of a function and its outcome, as they travel to an executor and back.

Between processes both go by `cloudpickle`, whatever the executor uses. A decorated function must go
by value, since its name in the module stands for a variable, and the classes that went along with it
must come back as themselves. Each is unpacked only where it is used, because an executor may not
survive an error in its own unpickling.
"""

import pickle
import traceback
from collections.abc import Callable
from typing import Any

from suppose._errors import Error


class RemoteTraceback(Exception):
    """The cause of an exception that comes from another process: where it was raised there."""


class Interrupted(Exception):
    """Ctrl-C has reached the process that ran a task."""


class Outcome:
    """What a function has returned or raised."""

    def __init__(self, value: object = None, error: BaseException | None = None) -> None:
        self._value = value
        self._error = error

    def result(self) -> object:
        if self._error is not None:
            raise self._error
        return self._value

    def __reduce__(self) -> tuple[type["PackedOutcome"], tuple[bytes, str | None]]:
        error = self._error
        if error is None:
            try:
                return PackedOutcome, (_pack(self._value), None)
            except Exception as failure:  # noqa: BLE001 (it is sent instead)
                error = failure
        trace = "".join(traceback.format_exception(error))
        try:
            packed = _pack(Interrupted() if isinstance(error, KeyboardInterrupt) else error)
            pickle.loads(packed)
        except Exception:  # noqa: BLE001 (its text is sent instead)
            packed = _pack(Error(f"{type(error).__name__}: {error}"))
        return PackedOutcome, (packed, trace)


class PackedOutcome:
    """An `Outcome` from another process. With a traceback, it is an exception."""

    def __init__(self, packed: bytes, trace: str | None) -> None:
        self._packed = packed
        self._trace = trace

    def result(self) -> object:
        unpacked = pickle.loads(self._packed)
        if self._trace is not None:
            raise unpacked from RemoteTraceback(f"\n{self._trace}")
        return unpacked


class Task:
    """A function with its arguments inside, where Dask does not take them for tasks of its own."""

    def __init__(self, name: str, function: Callable[..., object], arguments: tuple[object, ...]):
        self.__name__ = name
        self._function = function
        self._arguments = arguments

    def run(self) -> object:
        return self._function(*self._arguments)

    def __call__(self) -> Outcome:
        try:
            return Outcome(self.run())
        except BaseException as error:  # noqa: BLE001 (the driver raises it)
            return Outcome(error=error)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._function is _run_packed:
            return Task, (self.__name__, _run_packed, self._arguments)
        return Task, (self.__name__, _run_packed, (_pack((self._function, self._arguments)),))

    def __dask_tokenize__(self) -> str:
        """Unique, or Dask would answer a retry with the outcome that it remembers."""
        import uuid

        return uuid.uuid4().hex


def _pack(value: object) -> bytes:
    import cloudpickle

    return bytes(cloudpickle.dumps(value))


def _run_packed(packed: bytes) -> object:
    function, arguments = pickle.loads(packed)
    return function(*arguments)
