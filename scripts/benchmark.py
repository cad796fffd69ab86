#!/usr/bin/env python3
"""Measures suppose beside its peers, and writes the tables and plot of docs/benchmarks.md.

Usage: benchmark.py [GROUP]...

It installs the peers from PyPI under target/, and needs `scram` (a Debian package) on the path.
Groups that are not named keep the rows of their last run on this machine, and a table is rewritten
only if all its groups have such rows.
"""

import json
import os
import re
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

from bench import report
from bench.measure import DATA, ROOT, SCRATCH, build_bench
from bench.workloads import PRINTED, TABLES

PEERS = ["clingo", "python-sat", "graphillion", "problog", "pysdd", "matplotlib"]
PYTHON_PEERS = ROOT / "python" / "tests" / "requirements.txt"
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
        subprocess.check_call(
            [python, "-m", "pip", "install", "--quiet", *PEERS, "-r", PYTHON_PEERS, ROOT]
        )
        # Every peer gets one thread, as we do.
        os.environ["OMP_NUM_THREADS"] = "1"
        os.execv(python, [python, *sys.argv])


def copy_printed_tables(bench: str) -> None:
    printed = subprocess.check_output([build_bench(bench), "--bench"], text=True)
    print(printed, flush=True)
    tables = re.findall(r"(?:^\|.*\n)+", printed, re.MULTILINE)
    for mark, table in zip(PRINTED[bench], tables, strict=True):
        report.write(mark, table.rstrip())


def main() -> None:
    groups = {group.__name__: group for table in TABLES.values() for group in table}
    if not set(sys.argv[1:]) <= {*groups, *PRINTED}:
        sys.exit(f"{__doc__}\nThe groups are: {', '.join([*groups, *PRINTED])}")
    enter_environment()
    subprocess.check_call(["cargo", "build", "--release"], cwd=ROOT)
    saved = SCRATCH / "rows.json"
    results = json.loads(saved.read_text()) if saved.exists() else {}
    for name in sys.argv[1:] or [*groups, *PRINTED]:
        if name in PRINTED:
            copy_printed_tables(name)
        elif name.startswith(NEEDING_DATA) and not DATA.exists():
            print(f"{name}: skipped, since there is no {DATA}")
        else:
            results[name] = []
            for row in groups[name]():
                print(row.markdown(), flush=True)
                results[name].append(asdict(row))
            saved.write_text(json.dumps(results))
    rows = {
        name: [report.Row(**row) for row in results[name]] for name in groups if name in results
    }
    for mark, table in TABLES.items():
        if all(group.__name__ in rows for group in table):
            report.write(
                mark, report.table([row for group in table for row in rows[group.__name__]])
            )
    if len(rows) == len(groups):
        report.plot([row for group in rows.values() for row in group])


if __name__ == "__main__":
    main()
