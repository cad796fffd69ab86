"""What the Python package adds to the engine's work. scripts/benchmark.py runs this.

Usage: overhead.py rule forbid|derive|rule
       overhead.py file count|list|conflicts FILE
       overhead.py file label FILE GOAL
       overhead.py dask
"""

import itertools
import json
import sys
import time
from collections.abc import Callable
from typing import Any

import suppose

Figures = dict[str, float]


def timed(work: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> Figures:
    start = clock()
    count = work()
    return {"count": count, "seconds": clock() - start}


def rule(kind: str) -> Figures:
    """The time of a whole search for each run of a rule, less that of the rule's own body."""
    solver, values = suppose.Solver(), range(400)
    x, y, fact = solver.choose("x", values), solver.choose("y", values), solver.fact("odd")
    bodies: dict[str, Callable[[int, int], object]] = {
        "forbid": lambda x, y: (x + y) % 2,
        "derive": lambda x, y: x + y,
        "rule": lambda x, y: fact if (x + y) % 2 else None,
    }
    getattr(solver, kind)(x, y)(bodies[kind])
    search = timed(solver.solutions().count)
    pairs = itertools.product(values, values)
    body = timed(lambda: sum(1 for _ in itertools.starmap(bodies[kind], pairs)))
    return {"count": solver.stats.runs, "seconds": search["seconds"] - body["seconds"]}


def file(question: str, path: str, goal: str = "") -> Figures:
    """Loading a rule file and answering one question, as the command does."""
    questions: dict[str, Callable[[suppose.Program], float]] = {
        "count": lambda program: program.solutions().count(),
        "list": lambda program: sum(1 for _ in program.solutions()),
        "conflicts": lambda program: sum(1 for _ in program.conflicts()),
        "label": lambda program: program.label(goal).count(),
    }
    # The command leaves its memory to the system too.
    kept: list[suppose.Program] = []

    def load_and_ask() -> float:
        kept.append(suppose.Program.load(path))
        return questions[question](kept[0])

    return timed(load_and_ask)


def slowly(value: int) -> int:
    time.sleep(1)
    return value


def dask() -> Figures:
    """A staged search whose checks take one second: serially, and on eight threads of a worker."""
    from distributed import Client, LocalCluster

    def search(solver: suppose.Solver) -> Figures:
        x, y = solver.choose("x", range(8)), solver.choose("y", range(5))
        solver.forbid(x, y)(lambda x, y: x == y)
        stage = solver.derive(x, cost=1)(slowly)
        solver.forbid(stage, y, cost=1)(lambda x, y: slowly((x + y) % 3 == 0))
        return timed(solver.solutions().count, time.monotonic)

    options = {"n_workers": 1, "threads_per_worker": 8, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        parallel = search(suppose.Solver(8, client.get_executor()))
    serial = search(suppose.Solver())
    return {**parallel, "serial_count": serial["count"], "serial_seconds": serial["seconds"]}


if __name__ == "__main__":
    workloads: dict[str, Callable[..., Figures]] = {"rule": rule, "file": file, "dask": dask}
    print(json.dumps(workloads[sys.argv[1]](*sys.argv[2:])))
