#!/usr/bin/env python3
"""Measures suppose beside its peers, and writes the table and plot of docs/benchmarks.md.

Usage: benchmark.py [GROUP]...

It installs the peers from PyPI under target/, and needs `scram` (a Debian package) on the path.
Groups that are not named keep the rows of their last run on this machine.
"""

import json
import os
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

from bench import report
from bench.measure import DATA, ROOT, SCRATCH
from bench.workloads import GROUPS

PEERS = ["clingo", "python-sat", "graphillion", "problog", "pysdd", "matplotlib"]
#: How the names of the groups start that read published data.
NEEDING_DATA = (
    "diagnosis",
    "clause",
    "fault",
    "reliability",
    "many",
    "closures",
    "dependencies",
    "packages",
)


def enter_environment() -> None:
    """Starts this script again, with the peers installed."""
    environment = SCRATCH / "venv"
    if Path(sys.prefix).resolve() != environment.resolve():
        python = str(environment / "bin" / "python")
        subprocess.check_call([sys.executable, "-m", "venv", environment])
        subprocess.check_call([python, "-m", "pip", "install", "--quiet", *PEERS])
        os.execv(python, [python, *sys.argv])


def main() -> None:
    groups = {group.__name__: group for group in GROUPS}
    if not set(sys.argv[1:]) <= set(groups):
        sys.exit(f"{__doc__}\nThe groups are: {', '.join(groups)}")
    enter_environment()
    subprocess.check_call(["cargo", "build", "--release"], cwd=ROOT)
    saved = SCRATCH / "rows.json"
    results = json.loads(saved.read_text()) if saved.exists() else {}
    for name in sys.argv[1:] or groups:
        if name.startswith(NEEDING_DATA) and not DATA.exists():
            print(f"{name}: skipped, since there is no {DATA}")
            continue
        results[name] = []
        for row in groups[name]():
            print(row.markdown(), flush=True)
            results[name].append(asdict(row))
        saved.write_text(json.dumps(results))
    report.write([report.Row(**row) for name in groups for row in results.get(name, [])])


if __name__ == "__main__":
    main()
