"""Finds which tests make a later one fail, although it passes by itself.

Usage: polluting_tests.py [FILE VICTIM]

FILE has pytest tests, and VICTIM is the name of one. Each try runs some of the others and then the
victim, in a process of its own. Without arguments it uses the suite beside this file.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import suppose


def pytest(*arguments: str) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as scratch:
        options = ["-q", "-rf", "--tb=no", "-o", f"cache_dir={scratch}"]
        command = [sys.executable, "-m", "pytest", *options, *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=False)


def polluters(file: str, victim: str) -> suppose.Isolation[str]:
    listed = pytest("--collect-only", file).stdout.splitlines()
    tests = [line.partition("::")[2] for line in listed if "::" in line]

    def passes(earlier: list[str]) -> bool:
        run = pytest(*(f"{file}::{test}" for test in [*earlier, victim]))
        if run.returncode not in (0, 1):
            raise RuntimeError(f"pytest could not run the tests:\n{run.stdout}")
        failed = [line.split()[1] for line in run.stdout.splitlines() if line.startswith("FAILED")]
        return victim not in [test.partition("::")[2] for test in failed]

    return suppose.isolate([test for test in tests if test != victim], passes, jobs=2)


def main() -> None:
    file, victim = sys.argv[1:] or [str(Path(__file__).with_name("shop_suite.py")), "test_total"]
    found = polluters(file, victim)
    for conflict in sorted(map(sorted, found.conflicts)):
        print(f"{victim} fails after {' and '.join(conflict)}")
    print(
        f"{found.calls} runs of pytest;", "that is all" if found.complete else "there may be more"
    )


if __name__ == "__main__":
    main()
