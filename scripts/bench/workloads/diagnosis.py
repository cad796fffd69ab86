"""Diagnosing circuits."""

import json
import re
from pathlib import Path
from typing import Any

from bench.measure import DATA, build_bench, file, peer, run, suppose
from bench.report import Row
from bench.workloads.comparing import (
    Rows,
    agree,
    faster,
    peak,
    shown,
)

#: The seconds after which RC2 is stopped on a scenario, and charged only the time so far.
LISTING_CAP, COUNTING_CAP = 20, 40


def dxc_scenarios() -> list[tuple[Path, Path, dict[str, Any]]]:
    scenarios = []
    for circuit in sorted((DATA / "dxc").glob("*.bench")):
        wires = [
            w
            for kind in ["IN", "OUT"]
            for w in re.findall(rf"{kind}PUT\((.*?)\)", circuit.read_text())
        ]
        for case in json.loads(circuit.with_suffix(".expected.json").read_text())["cases"]:
            row = dict(zip(wires, case["inputs"] + case["outputs"], strict=True))
            seen = file(f"{case['id']}.csv", f"{','.join(row)}\n{','.join(row.values())}\n")
            scenarios.append((circuit, seen, case))
    return scenarios


def diagnosis_listed() -> Rows:
    scenarios = [(c, seen) for c, seen, case in dxc_scenarios() if case["diagnoses"]]
    ours = [suppose("diagnose", *files, repeats=1) for files in scenarios]
    theirs = [peer("diagnosis", *files, cap=LISTING_CAP, repeats=1) for files in scenarios]
    agree(ours, theirs)
    yield faster(f"{len(ours)} DXC scenarios, diagnoses listed", ours, "RC2", theirs, 10)


def diagnosis_counted() -> Rows:
    scenarios = dxc_scenarios()
    ours = [suppose("diagnose", c, seen, "--count", repeats=1) for c, seen, _ in scenarios]
    for one, (_, _, case) in zip(ours, scenarios, strict=True):
        assert case["count"] in (None, one.count), case["id"]
    theirs = [
        peer("diagnosis", c, s, "--dominators", cap=COUNTING_CAP, repeats=1)
        for c, s, _ in scenarios
    ]
    name = f"All {len(ours)} DXC scenarios"
    yield faster(f"{name}, counted", ours, "RC2 among dominators", theirs, 20)
    share = 100 * sum(one.seconds <= 1 for one in ours) / len(ours)
    slowest = f"slowest {shown(max(one.seconds for one in ours))}"
    yield Row(f"{name}, within a second", slowest, "", share, "%", 99, True)
    yield peak(name, ours, 200)


def troubleshooting() -> Rows:
    slowest = run(build_bench("troubleshooting"), repeats=1).seconds
    yield Row(
        "Ten likeliest diagnoses of 100 components, slowest of 10", "", "", slowest, " s", 1, False
    )
