"""Diagnosis of circuits."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from suppose import _arguments, _engine
from suppose._answers import describe_sets, named_sets

#: The values that were seen together on some wires. `None` is as good as no entry.
Observation = Mapping[str, int | None]


@dataclass(frozen=True, kw_only=True)
class Probe:
    """A `wire` to measure in the `observation` at this position.

    `remaining` is the share of the diagnoses that it is expected to leave.
    """

    wire: str
    observation: int
    remaining: float


class Diagnoses:
    """The sets of gates whose failure explains the observations. Iterating gives frozensets."""

    def __init__(self, native: _engine.Diagnoses) -> None:
        self._native = native

    def __iter__(self) -> Iterator[frozenset[str]]:
        return named_sets(self._native.listing())

    def count(self) -> int:
        """How many there are, without listing them. Unlike `len`, it may exceed `sys.maxsize`."""
        return self._native.listing().count()

    def __len__(self) -> int:
        return self.count()

    def __bool__(self) -> bool:
        return self.count() > 0

    def ranking(self) -> dict[str, int]:
        """For each suspect gate, how many diagnoses have it. The most suspect comes first."""
        return dict(self._native.ranking())

    def next_probe(self) -> Probe | None:
        """The measurement that tells them apart best, or `None` if none does."""
        if (probe := self._native.next_probe()) is None:
            return None
        wire, observation, remaining = probe
        return Probe(wire=wire, observation=observation, remaining=remaining)

    def __repr__(self) -> str:
        return describe_sets("Diagnoses", self, self.count())


def diagnose(
    circuit: _arguments.Path,
    observations: _arguments.Path | Observation | Iterable[Observation],
    *,
    max_size: int | None = None,
) -> Diagnoses:
    """Finds the smallest sets of faulty gates that explain what a circuit did.

    `circuit` is a .bench file. `observations` is a CSV file, or mappings from wires to 0 or 1. With
    `max_size`, it finds all the minimal sets of up to so many gates instead.
    """
    rows: str | tuple[str, str]
    if isinstance(observations, str | os.PathLike):
        rows = _arguments.existing(observations)
    else:
        several = [observations] if isinstance(observations, Mapping) else list(observations)
        rows = "<observations>", _table(several)
    native = _engine.Diagnoses(_arguments.existing(circuit), rows, _arguments.size(max_size))
    _arguments.warn(native.warnings)
    return Diagnoses(native)


def _table(observations: list[Observation]) -> str:
    """Observations as the text of a CSV file."""
    wires = list(dict.fromkeys(wire for row in observations for wire in row))
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(wires)
    for row in observations:
        if wrong := [wire for wire, value in row.items() if value not in (0, 1, None)]:
            raise ValueError(f"the wire `{wrong[0]}` is 0, 1 or None, not {row[wrong[0]]!r}")
        table.writerow("" if (value := row.get(wire)) is None else int(value) for wire in wires)
    return text.getvalue()
