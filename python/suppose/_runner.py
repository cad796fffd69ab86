"""Runs the calls that the engine wants, here or on an executor, and hands back their results."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from suppose import _arguments, _engine
from suppose._errors import Reject, StoreError

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

#: Finishes a job with what its function has returned.
Finish = Callable[[_engine.Job, Any], None]

#: Later Pythons read it too, and their default may be one that this Python cannot.
_PICKLE_PROTOCOL = 5


class Task:
    """One run of a function, as an executor gets it.

    Another process gets the function by value, since its name in the module stands for a variable.
    The arguments travel inside, where Dask does not take them for tasks of its own.
    """

    def __init__(self, name: str, function: Callable[..., object], arguments: tuple[object, ...]):
        self.__name__ = name
        self._function = function
        self._arguments = arguments

    def __call__(self) -> tuple[object, str | None]:
        """The value, or else the reason for a rejection, which Dask would log as a failure."""
        try:
            return self._function(*self._arguments), None
        except Reject as rejection:
            return None, str(rejection)

    def __reduce__(self) -> tuple[Callable[[str, bytes], "Task"], tuple[str, bytes]]:
        import cloudpickle

        return _unpickle_task, (self.__name__, cloudpickle.dumps((self._function, self._arguments)))

    def __dask_tokenize__(self) -> str:
        """Unique, or Dask would answer a retry with the failure that it remembers."""
        import uuid

        return uuid.uuid4().hex


def _unpickle_task(name: str, pickled: bytes) -> Task:
    import pickle

    return Task(name, *pickle.loads(pickled))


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
        self._in_flight: set[object] = set()
        self._arrival = threading.Condition()

    def run(self, job: _engine.Job, task: Task, finish: Finish) -> None:
        """Starts a job. Its result is stored as soon as it arrives, whatever this thread does."""
        if self.executor is None:
            _hand_back(job, task, finish)
            return

        def arrived(future: "Future[tuple[object, str | None]]") -> None:
            _hand_back(job, future.result, finish)
            with self._arrival:
                self._in_flight.discard(future)
                self._arrival.notify_all()

        future = self.executor.submit(task)
        self._in_flight.add(future)
        future.add_done_callback(arrived)

    def wait(self) -> None:
        """Waits until the results of all jobs are handed back."""
        with self._arrival:
            self._arrival.wait_for(lambda: not self._in_flight)


def _hand_back(
    job: _engine.Job, result: Callable[[], tuple[object, str | None]], finish: Finish
) -> None:
    try:
        value, rejection = result()
        if rejection is None:
            finish(job, value)
        else:
            job.fail(Reject(rejection))
    except BaseException as error:  # noqa: BLE001 (the engine raises it on the thread that asked)
        job.fail(error)


def pickled(value: object) -> bytes:
    """A value as a store keeps it."""
    import pickle

    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(value, protocol=_PICKLE_PROTOCOL))
    except (pickle.PicklingError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise StoreError(
            f"a {type(value).__name__} cannot be stored ({error}); "
            "return something that can be pickled, or give the call `store=False`"
        ) from error


def name_of(function: Callable[..., object]) -> str:
    """The name of any callable."""
    if not callable(function):
        raise TypeError(f"expected a function, not {function!r}")
    named = getattr(function, "func", function)
    return str(getattr(named, "__name__", type(named).__name__))


def stored_version(kind: str, function: Callable[..., object], version: str | int) -> str:
    """The version under which a store keeps the results of a function."""
    from suppose._keys import function_key

    if not isinstance(version, str | int):
        raise TypeError(f"version must be a str or an int, not {version!r}")
    return f"python {kind} {function_key(function).hex()} {version}"
