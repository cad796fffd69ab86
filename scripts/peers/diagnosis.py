"""Lists minimum diagnoses with python-sat's RC2, and prints their number as JSON.

Usage: diagnosis.py CIRCUIT.bench OBSERVATION.csv [--dominators]

With --dominators only the gates that no other dominates may fail, and the diagnoses among them
are not expanded, which is less work than `suppose diagnose` does.
"""

import json
import re
import sys
from graphlib import TopologicalSorter
from itertools import product
from pathlib import Path

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF, IDPool

Gates = dict[str, tuple[str, list[str]]]


def read_gates(text: str) -> Gates:
    found = re.findall(r"^\s*(\S+)\s*=\s*(\w+)\s*\((.*?)\)", text, re.MULTILINE)
    return {out: (kind.upper(), re.split(r"\s*,\s*", ins.strip())) for out, kind, ins in found}


def undominated(gates: Gates, measured: set[str]) -> set[str]:
    order = TopologicalSorter({out: ins for out, (_, ins) in gates.items()}).static_order()
    heads = {wire: wire for wire in measured}
    for gate in reversed([wire for wire in order if wire in gates]):
        for wire in gates[gate][1] if gate in heads else []:
            heads[wire] = heads[gate] if heads.get(wire, heads[gate]) == heads[gate] else wire
    return {gate for gate in gates if heads.get(gate) == gate}


def gate_clauses(kind: str, out: int, ins: list[int]) -> list[list[int]]:
    if kind in ("XOR", "XNOR"):
        rows = product([1, -1], repeat=len(ins))
        signs = [(row, 1 if row.count(-1) % 2 == (kind == "XOR") else -1) for row in rows]
        return [[s * i for s, i in zip(row, ins)] + [sign * out] for row, sign in signs]
    if kind in ("OR", "NOR"):
        ins = [-i for i in ins]
    if kind in ("NAND", "NOT", "OR"):
        out = -out
    return [[-out, i] for i in ins] + [[out] + [-i for i in ins]]


def main() -> None:
    gates = read_gates(Path(sys.argv[1]).read_text())
    wires, values = (line.split(",") for line in Path(sys.argv[2]).read_text().split())
    suspects = undominated(gates, set(wires)) if "--dominators" in sys.argv else set(gates)
    pool, formula = IDPool(), WCNF()
    health = {gate: pool.id(("ok", gate)) for gate in gates if gate in suspects}
    for gate, (kind, ins) in gates.items():
        guard = [-health[gate]] if gate in health else []
        clauses = gate_clauses(kind, pool.id(gate), [pool.id(wire) for wire in ins])
        formula.hard.extend(clause + guard for clause in clauses)
    formula.hard.extend([pool.id(w) * (1 if v == "1" else -1)] for w, v in zip(wires, values))
    formula.nv = pool.top
    for healthy in health.values():
        formula.append([healthy], weight=1)

    with RC2(formula, exhaust=True, minz=True) as maxsat:
        maxsat.compute()
        # Staying at the optimum spares it the search for the next larger diagnosis.
        demands, count = maxsat.sels + maxsat.sums, 0
        while maxsat.oracle.solve(assumptions=demands):
            count += 1
            model = maxsat.oracle.get_model()[: len(health)]
            maxsat.oracle.add_clause([-literal for literal in model if literal < 0])
    print(json.dumps({"count": count}))


if __name__ == "__main__":
    main()
