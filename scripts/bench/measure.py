"""Runs one process and takes its time and memory."""

import json
import os
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
SCRATCH = ROOT / "target" / "benchmark"
DATA = ROOT.parent / "shared" / "data"
CASES = ROOT.parent / "shared" / "cases"

Word = str | int | Path


@dataclass
class Run:
    seconds: float
    megabytes: float
    #: What it printed; empty if it was stopped at the cap.
    answer: dict[str, Any]

    @property
    def count(self) -> int | None:
        return self.answer.get("count")


def run_once(command: list[str], cap: float) -> Run:
    """The time is the process's own figure if it prints one, and otherwise its CPU time."""
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        timer = threading.Timer(cap, process.kill)
        timer.start()
        output = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
        was_capped = timer.finished.is_set() or os.WIFSIGNALED(status)
        timer.cancel()
    if status != 0 and not was_capped:
        sys.exit(f"failed: {' '.join(command)}")
    answer = {} if was_capped else json.loads(output)
    seconds = answer.get("seconds", usage.ru_utime + usage.ru_stime)
    return Run(seconds, usage.ru_maxrss / 1024, answer)


def run(*command: Word, cap: float = 120, repeats: int = 5) -> Run:
    """The best of some runs, or of as many as fit in two seconds."""
    runs: list[Run] = []
    while len(runs) < repeats and sum(one.seconds for one in runs) < 2:
        runs.append(run_once([str(word) for word in command], cap))
    return min(runs, key=lambda one: one.seconds)


def suppose(*arguments: Word, repeats: int = 5) -> Run:
    return run(ROOT / "target/release/suppose", *arguments, "--json", repeats=repeats)


def peer(script: str, *arguments: Word, cap: float = 120, repeats: int = 5) -> Run:
    path = ROOT / "scripts" / "peers" / f"{script}.py"
    return run(sys.executable, path, *arguments, cap=cap, repeats=repeats)


def build_bench(name: str, lists_only: bool = False) -> Path:
    """The executable of a Rust benchmark."""
    command = ["cargo", "build", "--release", "--bench", name, "--message-format", "json"]
    environment = dict(os.environ)
    if lists_only:
        command += ["--target-dir", str(SCRATCH / "lists-only")]
        environment["RUSTFLAGS"] = "--cfg suppose_lists_only"
    output = subprocess.check_output(command, cwd=ROOT, env=environment)
    messages = [json.loads(line) for line in output.splitlines()]
    built = (m for m in messages if m.get("executable") and m["target"]["name"] == name)
    return Path(next(built)["executable"])


def file(name: str, text: str) -> Path:
    path = SCRATCH / name
    path.write_text(text)
    return path
