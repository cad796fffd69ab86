import os
import signal
import subprocess
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import pytest
from conftest import SAMPLES

import suppose

ENDLESS = "n(0). n(M) :- n(N), M is N + 1."

KINDS = {
    "derive": lambda solver, x: solver.derive(x),
    "forbid": lambda solver, x: solver.forbid(x),
    "costly forbid": lambda solver, x: solver.forbid(x, cost=1),
    "rule": lambda solver, x: solver.rule(x),
}


@pytest.mark.parametrize("jobs", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt, SystemExit])
def test_an_exception_arrives_as_itself_and_asking_again_carries_on(jobs, kind, error):
    solver, ran = suppose.Solver(jobs), []
    x = solver.choose("x", range(6))

    @KINDS[kind](solver, x)
    def flaky(x):
        ran.append(x)
        if x == 3 and ran.count(3) == 1:
            raise error("once")

    stream, found = solver.solutions(), []
    with pytest.raises(error, match="once") as caught:
        for solution in stream:
            found.append(solution[x])
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "flaky"
    if error is ZeroDivisionError:
        assert caught.value.__notes__ == ["in `flaky`, on x=3"]
    assert found + [solution[x] for solution in stream] == list(range(6))
    assert sorted(ran) == [0, 1, 2, 3, 3, 4, 5]


def test_stop_iteration_does_not_end_a_stream_silently():
    solver = suppose.Solver()
    solver.derive(solver.choose("x", [1]))(lambda x: next(iter(())))
    with pytest.raises(RuntimeError, match="StopIteration"):
        list(solver.solutions())


def test_retries():
    solver, outcomes = suppose.Solver(), [7, 0, 0]
    y = solver.derive(retries=2)(lambda: 14 // outcomes.pop())
    assert next(solver.solutions())[y] == 2


def test_a_handle_of_another_solver_is_refused():
    solver, other = suppose.Solver(), suppose.Solver()
    x, foreign, fact = solver.choose("x", [1]), other.choose("x", [1]), other.assume("a")
    solution = next(solver.solutions())
    solver.rule(x)(lambda x: fact)
    for misuse in [
        lambda: solver.forbid(foreign),
        lambda: solver.choose(foreign, [2]),
        lambda: solver.choose("y", [2], when=fact),
        lambda: solver.assume(fact),
        lambda: solver.label(fact),
        lambda: solver.solutions(given=fact),
        lambda: solver.conflicts([fact]),
        lambda: solver.best(foreign),
        lambda: solver.best({fact: 1}),
        lambda: solution[foreign],
        lambda: fact in solution,
        lambda: list(solver.solutions()),
    ]:
        with pytest.raises(ValueError, match="another solver"):
            misuse()


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("misuse", ["ask", "read", "change"])
def test_a_question_from_inside_a_rule_is_refused(jobs, misuse):
    solver = suppose.Solver(jobs)
    misuses = {
        "ask": lambda: solver.nogoods(),
        "read": lambda: next(stream),
        "change": lambda: solver.assume(1),
    }
    solver.derive()(misuses[misuse])
    stream = solver.solutions()
    with pytest.raises(RuntimeError, match="inside one of its rules"):
        next(stream)


def test_a_rule_may_ask_another_solver():
    solver, other = suppose.Solver(), suppose.Program.load(SAMPLES / "network.sup")
    ways = solver.derive(solver.choose("to", ["north", "south"]))(
        lambda place: len(other.label(f"reach({place})"))
    )
    assert [solution[ways] for solution in solver.solutions()] == [1, 2]


def test_other_threads_run_while_the_engine_works():
    program, errors = suppose.Program.parse(ENDLESS), []

    def interrupt_once_it_is_busy():
        # Only while the engine has the program is another question refused.
        while not errors:
            try:
                program.solutions()
            except RuntimeError as error:
                errors.append(error)
        os.kill(os.getpid(), signal.SIGINT)

    stream = program.solutions()
    threading.Timer(0.2, interrupt_once_it_is_busy).start()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt), suppose.limit(seconds=60):
        next(stream)
    signal.signal(signal.SIGINT, previous)
    assert "another thread" in str(errors[0])


@pytest.mark.parametrize(
    "question",
    [
        f"list(suppose.Program.parse({ENDLESS!r}).solutions())",
        "suppose.isolate('ab', lambda _: time.sleep(600), jobs=2)",
        "suppose.isolate('ab', lambda _: time.sleep(600))",
        "s = suppose.Solver(2); s.derive()(lambda: time.sleep(600)); next(s.solutions())",
        "r, _ = os.pipe(); suppose.Program.load(f'/dev/fd/{r}')",
    ],
)
def test_ctrl_c_ends_a_question_that_would_not_end(script, question):
    program = script(f"""
        import os, signal, threading, time, suppose
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            {question}
        except KeyboardInterrupt:
            os._exit(42)
    """)
    assert subprocess.call(program, timeout=60) == 42


def test_limits_stop_a_question_and_lose_nothing():
    solver = suppose.Solver()
    solver.derive(solver.choose("x", range(10)))(lambda x: x)
    stream, found = solver.solutions(), []
    with pytest.raises(suppose.LimitReached, match="calls"), suppose.limit(calls=4):
        found.extend(stream)
    assert len(found) == 4 and len(list(stream)) == 6 and solver.stats.calls == 10
    for limit, cause in [({"seconds": 0.05}, "time"), ({"memory": 1}, "memory")]:
        program = suppose.Program.parse(ENDLESS)
        with pytest.raises(suppose.LimitReached, match=cause), suppose.limit(**limit):
            program.solutions().count()


def test_progress_counts_the_calls_of_its_block(capsys):
    solver, reports = suppose.Solver(), []
    solver.derive(solver.choose("x", range(5)))(lambda x: x)
    stream = solver.solutions()
    with suppose.progress():
        next(stream)
    assert capsys.readouterr().err.endswith(" s, 1 call\n")
    with suppose.progress(reports.append, every=0):
        list(stream)
    assert {report.calls for report in reports} - {0} == {1, 2, 3, 4}


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_signal_at_any_moment_loses_no_item_of_a_stream(jobs):
    solver = suppose.Solver(jobs)
    x, y = solver.choose("x", range(40)), solver.choose("y", range(40))
    solver.derive(x)(abs)
    stream, found, armed = solver.solutions(), [], []

    def interrupt(*_):
        if armed and armed.pop():
            raise KeyboardInterrupt

    def press_often():
        while not is_over.wait(0.001):
            os.kill(os.getpid(), signal.SIGINT)

    previous, interruptions = signal.signal(signal.SIGINT, interrupt), 0
    is_over, presser = threading.Event(), threading.Thread(target=press_often, daemon=True)
    presser.start()
    while True:
        try:
            armed.append(True)
            found.extend(stream)
            armed.clear()
            break
        except KeyboardInterrupt:
            interruptions += 1
    is_over.set()
    presser.join()
    signal.signal(signal.SIGINT, previous)
    assert interruptions and [(s[x], s[y]) for s in found] == list(product(range(40), repeat=2))


def test_a_stopped_search_has_the_best_so_far():
    solver = suppose.Solver()
    loss = solver.derive(solver.choose("x", [5, 3, 4, 1, 2]), cost=1)(abs)
    with pytest.raises(suppose.LimitReached) as stop, suppose.limit(calls=3):
        solver.best(loss)
    assert [solution.score for solution in stop.value.found] == [3] and solver.stats.calls == 3


def test_what_would_be_misread_is_refused():
    solver = suppose.Solver()

    async def later():
        return False

    with pytest.raises(TypeError, match="ordinary function"):
        solver.forbid(name="check")(later)
    with pytest.raises(ValueError, match="too large to compare"):
        solver.best(solver.choose("x", [2**53 + 1, 2**53]))


def test_ctrl_c_does_not_strike_inside_an_executor():
    class Pressing(ThreadPoolExecutor):
        def submit(self, task):
            signal.raise_signal(signal.SIGINT)
            submitted.append(task)
            return super().submit(task)

    submitted, previous = [], signal.signal(signal.SIGINT, signal.default_int_handler)
    with Pressing(1) as pool, pytest.raises(KeyboardInterrupt):
        suppose.isolate("a", lambda _: True, executor=pool)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert len(submitted) == 1
