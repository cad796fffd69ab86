import json
import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "solvers" / "samples"

# The threads of numerical libraries crawl on a busy machine.
os.environ["OMP_NUM_THREADS"] = "1"


def command(*arguments):
    """The JSON answer of the `suppose` command."""
    line = [sys.executable, "-m", "suppose", *map(str, arguments), "--json"]
    return json.loads(subprocess.run(line, capture_output=True, check=True).stdout)


def as_sets(sets):
    listed = [frozenset(one) for one in sets]
    assert len(listed) == len(set(listed))
    return set(listed)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def lines_of(path):
    return path.read_text().splitlines() if path.exists() else []


@pytest.fixture
def script(tmp_path):
    """Writes a program, and returns the command that runs it."""

    def write(text, name="program.py"):
        (tmp_path / name).write_text(textwrap.dedent(text))
        return [sys.executable, "-B", str(tmp_path / name)]

    return write
