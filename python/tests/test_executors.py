import multiprocessing
import os
import signal
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from conftest import as_sets, lines_of, until
from distributed import Client, LocalCluster

import suppose


@pytest.fixture(scope="module")
def client():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=4, **loopback) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client").get_executor()
        return
    spawn = multiprocessing.get_context("spawn")
    with (
        ThreadPoolExecutor(4)
        if request.param == "threads"
        else ProcessPoolExecutor(2, spawn) as pool
    ):
        yield pool


def staged(solver, each_call=lambda *_: None):
    a, b = solver.choose("a", range(4)), solver.choose("b", [(abs, -1), [2], {"c": 3}])

    @solver.derive(a, cost=5)
    def stage(a):
        each_call(a)
        if a == 1:
            raise suppose.Reject("no ones")
        return {"double": 2 * a}

    @solver.forbid(stage, b, cost=1)
    def clash(stage, b):
        return stage["double"] == 4 and b == [2]

    @solver.derive(stage, b, cost=9)
    def score(stage, b):
        return stage["double"] + len(b)

    return [(s[a], s[b], s[score]) for s in solver.solutions()]


def test_an_executor_changes_no_answer(executor):
    assert staged(suppose.Solver(4, executor)) == staged(suppose.Solver())
    found = suppose.isolate(
        range(12), lambda on: not {2, 7} <= set(on) and 9 not in on, 4, executor
    )
    assert as_sets(found.conflicts) == as_sets([{2, 7}, {9}]) and found.complete


def test_a_remote_exception_keeps_its_type_and_is_retried(executor, tmp_path):
    solver, log = suppose.Solver(2, executor), tmp_path / "log"

    @solver.derive(solver.choose("x", [5]), retries=1)
    def third_time(x):
        with log.open("a") as file:
            file.write("try\n")
        return {3: x}[len(log.read_text().split())]

    with pytest.raises(KeyError) as caught:
        next(solver.solutions())
    assert "in `third_time`, on x=5" in caught.value.__notes__
    assert next(solver.solutions())[third_time] == 5


def test_what_cannot_be_sent_is_an_error():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        solver = suppose.Solver(1, pool)
        x = solver.choose("x", [1])
        solver.derive(x)(lambda _: x.name)
        with pytest.raises(TypeError, match="a Variable cannot be"):
            next(solver.solutions())
    with pytest.raises(RuntimeError, match="shutdown"):
        next(solver.solutions())


def test_eight_calls_are_in_flight_on_eight_dask_threads(client, tmp_path):
    solver = suppose.Solver(8, client.get_executor())

    @solver.derive(solver.choose("x", range(4)), solver.choose("y", range(4)), cost=1)
    def meets_seven_others(x, y):
        (tmp_path / f"{x}{y}").touch()
        deadline = time.monotonic() + 60
        while len(os.listdir(tmp_path)) < 8 and time.monotonic() < deadline:
            time.sleep(0.01)
        return time.monotonic() < deadline

    assert [solution[meets_seven_others] for solution in solver.solutions()] == [True] * 16


def test_a_killed_worker_changes_no_answer(client, tmp_path):
    mark = tmp_path / "killed"

    def die_once(a):
        if a == 2 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)

    assert staged(suppose.Solver(4, client.get_executor()), die_once) == staged(suppose.Solver())
    assert mark.exists()


def test_a_killed_driver_repeats_no_recorded_call(client, script, tmp_path):
    log, store, gate = tmp_path / "log", tmp_path / "store", tmp_path / "gate"
    driver = script(f"""
        import os, time, distributed, suppose
        client = distributed.Client({client.scheduler.address!r})
        solver = suppose.Solver(jobs=3, executor=client.get_executor(), store={str(store)!r})

        @solver.derive(solver.choose("x", range(30)), cost=1)
        def square(x):
            with open({str(log)!r}, "a") as file:
                file.write(f"{{x}}\\n")
            while 10 <= x < 13 and not os.path.exists({str(gate)!r}):
                time.sleep(0.01)
            return x * x

        print(sum(solution[square] for solution in solver.solutions()))
    """)
    with subprocess.Popen(driver) as first:
        # Three calls are stuck, which are all that may be in flight. So the others are recorded.
        until(lambda: {"10", "11", "12"} <= set(lines_of(log)))
        first.kill()
    gate.touch()
    assert subprocess.check_output(driver, text=True) == f"{sum(x * x for x in range(30))}\n"
    assert sorted(map(int, lines_of(log))) == sorted([*range(30), 10, 11, 12])
