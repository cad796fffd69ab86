import functools
import os
import runpy
import shutil
import subprocess
import sys
import textwrap
import threading
import types
from pathlib import Path

import numpy
import pytest

import suppose
from suppose._keys import function_key, value_key


def run(path, function, values=(1, 2, 3), **options):
    solver = suppose.Solver(store=path)
    y = solver.derive(solver.choose("x", values), **options)(function)
    return [solution[y] for solution in solver.solutions()], solver.stats.calls


def halve(x):
    if x == 1:
        raise suppose.Reject("odd")
    return {"half": x // 2}


def describe(x):
    return type(x).__name__


def test_values_and_rejections_are_recalled_until_the_version_changes(tmp_path):
    path, answer = tmp_path / "store", [{"half": 1}, {"half": 1}]
    assert run(path, halve) == (answer, 3)
    assert run(path, halve, cost=7) == (answer, 0)
    assert run(path, halve, version=2) == (answer, 3)
    assert run(path, halve, stored=False) == (answer, 3)


#: What store-v1.sqlite has the results of `describe` for. That file must never be made anew.
RELEASED = [None, True, 7, 0.5, "é", b"b", (1, [2]), {"a": {1, 2}}, Path("a/b"), range(3)]


def test_a_released_store_is_still_found(tmp_path):
    shutil.copy(Path(__file__).with_name("store-v1.sqlite"), tmp_path / "store")
    assert run(tmp_path / "store", describe, RELEASED) == (list(map(describe, RELEASED)), 0)


PROGRAM = """
    import dataclasses, enum, functools, sys, numpy, suppose
    Colour = enum.Enum("Colour", "red green")

    @dataclasses.dataclass
    class Point:
        tags: set

    def logged(function):
        def wrapper(*arguments):
            return function(*arguments)
        return wrapper

    solver = suppose.Solver(store="store")
    values = [{"a", "b", "c"}, {"d": {"e", "h"}}, Point({"f", "g"}), Colour.red, numpy.eye(2)]

    @solver.derive(solver.choose("x", values), cost=1)
    @logged
    def first(x, extra=10):
        return {"p", "q", "r"}, 1 + extra, "s" in {"s", "t", "u"}  # a remark

    second = solver.derive(first)(lambda first: first[1] * 2)
    print(next(solver.solutions())[second], solver.solutions().count(), solver.stats.calls)
"""


@pytest.mark.parametrize("has_source", [True, False])
def test_keys_hold_across_processes_and_change_with_the_function(script, tmp_path, has_source):
    def output(text, seed):
        line = script(text)
        line = line if has_source else [sys.executable, "-c", Path(line[-1]).read_text()]
        environment = {**os.environ, "PYTHONHASHSEED": str(seed)}
        return subprocess.check_output(line, cwd=tmp_path, env=environment, text=True).split()

    # The five values of `first` are equal, so `second` is made for one and recalled for four.
    assert output(PROGRAM, 1) == ["22", "5", "6"]
    assert output(PROGRAM, 2) == ["22", "5", "0"]
    assert output("\n\n" + PROGRAM.replace("cost=1", "cost=2").replace("a remark", ""), 3)[2] == "0"
    assert output(PROGRAM.replace("1 + extra", "2 + extra"), 4) == ["24", "5", "6"]
    assert output(PROGRAM.replace("extra=10", "extra=20"), 5) == ["42", "5", "6"]
    assert output(PROGRAM.replace("* 2", "* 3"), 6) == ["33", "5", "1"]


def test_a_file_that_is_edited_after_its_import_poisons_nothing(tmp_path):
    def load(text):
        code, _ = compile(text, str(tmp_path / "module.py"), "exec").co_consts
        return types.FunctionType(code, {})

    old, new = "def f(x):\n    return x + 1\n", "def f(x):\n    return x + 2\n"
    (tmp_path / "module.py").write_text(new)
    assert run(tmp_path / "store", load(old), [0]) == ([1], 1)
    assert run(tmp_path / "store", load(new), [0]) == ([2], 1)


def adder(n):
    return lambda x: x + n


def test_unlike_things_have_unlike_keys():
    values = [1, 1.0, True, "1", b"1", (1,), [1], {1}, frozenset({1}), {1: 1}, 0.0, -0.0, None]
    values += [("a", "b"), ("ab",), numpy.ones(2), numpy.ones(2, int), numpy.ones((1, 2))]
    values += [{1: 1, 2: 2}, {2: 2, 1: 1}]
    values += [adder(1), adder(2), abs, min, numpy.sin, numpy.cos, int, 10**5000]
    assert len(set(map(value_key, values))) == len(values)
    functions = [lambda x: x + 1, lambda x: x + 2, abs, min, int, str]
    functions += [functools.partial(pow, 2), functools.partial(pow, 3)]
    assert len(set(map(function_key, functions))) == len(functions)


def test_an_unstored_value_counts_by_its_contents(tmp_path):
    def total(data):
        solver = suppose.Solver(store=tmp_path / "store")
        summed = solver.derive(solver.derive(stored=False)(lambda: data))(sum)
        return next(solver.solutions())[summed], solver.stats.recalled

    assert [total([1, 2]), total([1, 2]), total([1, 5])] == [(3, 0), (3, 1), (6, 0)]


def test_what_cannot_be_keyed_or_stored_is_a_clear_error(tmp_path):
    path, loop = tmp_path / "store", []
    loop.append(loop)
    for values, cause in [
        ([threading.Lock()], "cannot be part of a stored call's key"),
        ([loop], "contains itself"),
        ([object(), object()], "cannot tell"),
    ]:
        with pytest.raises(suppose.StoreError, match=cause):
            run(path, describe, values)
    with pytest.raises(suppose.StoreError, match="a lock cannot be stored"):
        run(path, lambda x: threading.Lock())

    solver = suppose.Solver(store=path)
    solver.derive(solver.derive(stored=False)(threading.Lock))(describe)
    with pytest.raises(suppose.Error, match="cannot be part of a stored call's key"):
        next(solver.solutions())

    solver = suppose.Solver(store=path)
    with pytest.raises(suppose.StoreError, match="its own `name`"):
        for n in range(2):
            solver.derive()(adder(n))

    (tmp_path / "notes").write_text("no store " * 100)
    with pytest.raises(suppose.StoreError, match="notes"):
        suppose.Solver(store=tmp_path / "notes")


def test_a_call_that_ends_after_its_question_is_still_stored(tmp_path):
    gate = threading.Event()

    def slow(x):
        return gate.wait(60)

    solver = suppose.Solver(jobs=2, store=tmp_path / "store")
    solver.derive(solver.choose("x", [1]))(slow)
    with pytest.raises(suppose.LimitReached), suppose.limit(seconds=0.3):
        next(solver.solutions())
    gate.set()
    solver.wait()
    assert solver.stats.calls == 1 and run(tmp_path / "store", slow, [1]) == ([True], 0)


#: Ways to define a callable `f` that adds BODY, each of which hides that body in some other way.
HIDDEN_BODIES = {
    "a class as decorator": """
        class Logged:
            def __init__(self, f): self.f = f
            def __call__(self, x): return self.f(x)
        @Logged
        def f(x): return x + BODY
    """,
    "a decorator over a cache": """
        def logged(g): return lambda x: g(x)
        @logged
        @functools.cache
        def f(x): return x + BODY
    """,
    "a function as a default": """
        def g(x): return x + BODY
        def f(x, g=g): return g(x)
    """,
    "a class": """
        class f(int):
            def __new__(cls, x): return x + BODY
    """,
    "an overload": """
        @functools.singledispatch
        def f(x): pass
        @f.register
        def _(x: int): return x + BODY
    """,
    "a method": """
        class C:
            def f(self, x): return x + BODY
        f = C().f
    """,
    "a default": """
        K = (BODY,)
        def f(x, k=K): return x + k[0]
    """,
}


@pytest.mark.parametrize("kind", HIDDEN_BODIES)
def test_an_edit_changes_the_key_wherever_the_body_is(kind, tmp_path):
    def key(body, file):
        text = "import functools\n" + textwrap.dedent(HIDDEN_BODIES[kind]).replace("BODY", body)
        (tmp_path / file).write_text(text)
        return function_key(runpy.run_path(str(tmp_path / file))["f"])

    assert key("1", "a.py") == key("1", "b.py") != key("2", "c.py")


def test_a_recalled_value_has_the_programs_own_class(script, tmp_path):
    program = script("""
        import enum, multiprocessing, suppose
        from concurrent.futures import ProcessPoolExecutor
        Status = enum.Enum("Status", "ok failed")

        class Broken(Exception):
            pass

        def build(x):
            if x == 4:
                raise Broken
            return Status.failed if x % 2 else Status.ok

        if __name__ == "__main__":
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                solver = suppose.Solver(1, pool, "store")
                x = solver.choose("x", range(5))
                solver.forbid(solver.derive(x)(build))(lambda status: status is Status.failed)
                try:
                    for solution in solver.solutions():
                        print(solution[x])
                except Broken as error:
                    print(solver.stats.calls, "in build" in str(error.__cause__))
    """)
    runs = [subprocess.check_output(program, cwd=tmp_path, text=True).split() for _ in range(2)]
    assert runs == [["0", "2", "5", "True"], ["0", "2", "1", "True"]]


def test_a_failure_that_ctrl_c_has_caused_is_not_stored(script, tmp_path):
    program = script("""
        import os, signal, subprocess, sys, suppose
        signal.signal(signal.SIGINT, signal.default_int_handler)

        def passes(items):
            return subprocess.call(["sh", "-c", sys.argv[1]]) == 0

        print(suppose.isolate("a", passes, jobs=2, store="store").conflicts)
    """)
    # The shell sends the signal to its whole process group, as a terminal would.
    assert subprocess.call([*program, "kill -INT 0"], cwd=tmp_path, start_new_session=True) != 0
    assert subprocess.check_output([*program, "true"], cwd=tmp_path, text=True) == "[]\n"
