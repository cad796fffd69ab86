"""Fault trees."""

import math
from dataclasses import dataclass

from suppose import _arguments, _engine
from suppose._answers import Sets


@dataclass(frozen=True, kw_only=True)
class Importance:
    """How much a basic event matters.

    Let P be the top event's probability, P1 that if the event occurs, and P0 that if it does not.
    `birnbaum` is P1 - P0, `criticality` 1 - P0/P, `raw` P1/P, and `rrw` P/P0.
    """

    birnbaum: float
    criticality: float
    raw: float
    rrw: float


@dataclass(frozen=True, kw_only=True)
class FaultTree:
    """The exact `probability` of the event `top`, its minimal `cut_sets`, and each event's importance."""

    top: str
    probability: float
    cut_sets: Sets[str]
    importance: dict[str, Importance]


def fault_tree(
    path: _arguments.Path,
    *more: _arguments.Path,
    top: str | None = None,
    mission_time: float = 8760,
    max_size: int | None = None,
) -> FaultTree:
    """Analyses a model in the Open-PSA format, which may be spread over several files.

    `top` is the gate to analyse, and is needed if there are several that no other uses. Failure
    laws are taken at `mission_time`, in hours. `max_size` narrows the cut sets, and nothing else.
    """
    if not 0 <= mission_time < math.inf:
        raise ValueError(f"mission_time is a number of hours, not {mission_time!r}")
    paths = [_arguments.existing(one) for one in (path, *more)]
    name, probability, cut_sets, measures, warnings = _engine.fault_tree(
        paths, top, mission_time, _arguments.size(max_size)
    )
    _arguments.warn(warnings)
    importance = {
        event: Importance(birnbaum=birnbaum, criticality=criticality, raw=raw, rrw=rrw)
        for event, (birnbaum, criticality, raw, rrw) in measures
    }
    return FaultTree(
        top=name, probability=probability, cut_sets=Sets(*cut_sets), importance=importance
    )
