"""Runs the calls that the engine wants, here or on an executor, and hands back their results."""

import inspect
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TYPE_CHECKING, Any

from suppose import _arguments, _engine
from suppose._errors import StoreError
from suppose._tasks import Interrupted, Task

if TYPE_CHECKING:
    from concurrent.futures import Executor

#: Finishes a job with what its function has returned.
Finish = Callable[[_engine.Job, Any], None]

#: Later Pythons read it too, and their default may be one that this Python cannot.
_PICKLE_PROTOCOL = 5
#: Signals that come closer together than this count as one Ctrl-C.
_SECONDS_BETWEEN_PRESSES = 1


class Runner:
    """Where the calls of one solver run."""

    def __init__(self, jobs: int, executor: "Executor | None") -> None:
        self.jobs = _arguments.count("jobs", jobs, least=1)
        if executor is None and self.jobs > 1:
            from concurrent.futures import ThreadPoolExecutor

            executor = ThreadPoolExecutor(self.jobs, thread_name_prefix="suppose")
        elif executor is not None and not callable(getattr(executor, "submit", None)):
            raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        self.executor = executor

    def run(self, job: _engine.Job, task: Task, finish: Finish) -> None:
        """Starts a job. Its result is stored as soon as it arrives, whatever this thread does."""
        if self.executor is None:
            _hand_back(job, task.run, finish)
            return
        with _ctrl_c_put_off():
            self.executor.submit(task).add_done_callback(
                lambda future: _hand_back(job, lambda: future.result().result(), finish)
            )


@contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """Has Ctrl-C take effect at the end of the block, unless it is pressed twice.

    A `KeyboardInterrupt` inside an executor's `submit` can leave one of its locks held for ever.
    """
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed: list[float] = []

    def note(number: int, frame: FrameType | None) -> None:
        pressed.append(time.monotonic())
        if pressed[-1] - pressed[0] > _SECONDS_BETWEEN_PRESSES:
            handler(number, frame)

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed:
        handler(signal.SIGINT, None)


def _hand_back(job: _engine.Job, result: Callable[[], object], finish: Finish) -> None:
    try:
        finish(job, result())
    except Interrupted:
        job.abandon()
    except BaseException as error:  # noqa: BLE001 (the engine raises it on the thread that asked)
        job.fail(error)


def pickled(value: object) -> bytes:
    """A value as a store keeps it.

    `cloudpickle` would take more, but would bring back copies of classes, with their old methods.
    """
    try:
        return pickle.dumps(value, protocol=_PICKLE_PROTOCOL)
    except Exception as error:  # An object's own code may raise anything.
        raise StoreError(
            f"a {type(value).__name__} cannot be stored ({error}); "
            "return something that `pickle` takes, or give the call `stored=False`"
        ) from error


def name_of(function: Callable[..., object], given: str | None = None) -> str:
    """Checks a function that is to be a rule, and returns its name unless one is `given`."""
    if not callable(function) or inspect.iscoroutinefunction(function):
        raise TypeError(f"expected an ordinary function, not {function!r}")
    named = getattr(function, "func", function)
    return given or str(getattr(named, "__name__", type(named).__name__))


def stored_version(kind: str, function: Callable[..., object], version: str | int) -> str:
    """The version under which a store keeps the results of a function."""
    from suppose._keys import function_key

    if not isinstance(version, str | int):
        raise TypeError(f"version must be a str or an int, not {version!r}")
    return f"python {kind} {function_key(function).hex()} {version}"
