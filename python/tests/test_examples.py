"""The examples and the Python in the manual."""

import doctest
import inspect
import json
import re
import subprocess
import sys

import pytest
from conftest import ROOT

import suppose


def output(script, *arguments):
    return subprocess.check_output([sys.executable, ROOT / script, *arguments], text=True)


def test_the_pipeline_search_agrees_with_optuna_and_resumes(tmp_path):
    first = output("python/examples/pipeline_search.py", tmp_path / "store").splitlines()
    again = output("python/examples/pipeline_search.py", tmp_path / "store").splitlines()
    optuna = json.loads(output("scripts/peers/grid_search.py", "optuna", "memory"))
    errors, fits = map(int, re.findall(r"\d+", first[-1]))
    assert errors == optuna["errors"] and fits < optuna["fits"]
    assert first[0] == " -> ".join(optuna["best"])
    assert again == [first[0], f"{errors} errors, after 0 fits"]


def test_the_polluting_tests_are_found():
    *found, last = output("python/examples/polluting_tests.py").splitlines()
    assert found == [
        "test_total fails after test_coupon_is_noted and test_sale_accepts_coupons",
        "test_total fails after test_export_has_no_tax",
    ]
    assert last.endswith("that is all")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_runs(page, tmp_path, monkeypatch):
    (tmp_path / "solvers").symlink_to(ROOT / "solvers")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(
        r"^```pycon\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE
    )
    test = doctest.DocTestParser().get_doctest(
        "\n".join(blocks), {"__name__": "manual"}, page, page, 0
    )
    results = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert results.attempted and not results.failed


def public_api():
    for name in suppose.__all__:
        item = getattr(suppose, name)
        members = {"": item}
        if inspect.isclass(item):
            owners = [base for base in item.__mro__ if base.__module__.startswith("suppose")]
            public = {key for base in owners for key in vars(base) if not key.startswith("_")}
            public |= set(getattr(item, "__dataclass_fields__", ()))
            members = {f".{key}": getattr(item, key, None) for key in sorted(public)}
            members |= {"": item.__init__} if name in ("Solver", "Clauses") else {"": None}
            assert item.__doc__, name
        for key, member in sorted(members.items()):
            assert member is None or key == "" and inspect.isclass(item) or member.__doc__, (
                name + key
            )
            parameters = inspect.signature(member).parameters.values() if callable(member) else None
            bare = [one.replace(annotation=one.empty) for one in parameters or ()]
            yield f"{name}{key}{inspect.Signature(bare) if callable(member) else ''}"


def test_the_public_api_is_documented_and_matches_its_snapshot():
    """A line of the snapshot may gain an optional argument, and may never go."""
    assert list(public_api()) == (ROOT / "python/tests/public-api.txt").read_text().splitlines()
