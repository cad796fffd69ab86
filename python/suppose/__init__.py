"""Reasoning under assumptions: search with costly checks, and find every minimal reason.

`Solver` takes a problem as Python functions, and `Program` as a rule file. `isolate` finds the
sets of items on which a test fails. `diagnose`, `fault_tree`, `FeatureModel` and `Clauses` read
the files of their fields. `limit` and `progress` apply to them all.

Of the classes, only `Solver`, `Clauses` and `Reject` are for you to construct.
"""

from suppose._answers import Sets, Stream
from suppose._clauses import Clauses
from suppose._configuration import Configuration, FeatureModel
from suppose._diagnosis import Diagnoses, Probe, diagnose
from suppose._engine import VERSION as _VERSION
from suppose._errors import Error, InputError, InputWarning, LimitReached, Reject, StoreError
from suppose._facts import Fact, Solution, Variable
from suppose._fault_trees import FaultTree, Importance, fault_tree
from suppose._isolation import Isolation, isolate
from suppose._limits import Progress, limit, progress
from suppose._program import Answer, Program
from suppose._proofs import Gap, Proof, Step, WhyNot
from suppose._solver import Solver, Stats

__version__: str = _VERSION

__all__ = [
    "Answer",
    "Clauses",
    "Configuration",
    "Diagnoses",
    "Error",
    "Fact",
    "FaultTree",
    "FeatureModel",
    "Gap",
    "Importance",
    "InputError",
    "InputWarning",
    "Isolation",
    "LimitReached",
    "Probe",
    "Program",
    "Progress",
    "Proof",
    "Reject",
    "Sets",
    "Solution",
    "Solver",
    "Stats",
    "Step",
    "StoreError",
    "Stream",
    "Variable",
    "WhyNot",
    "diagnose",
    "fault_tree",
    "isolate",
    "limit",
    "progress",
]
