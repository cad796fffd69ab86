"""What python-sat does for `suppose configure`, `conflicts` and `repairs`. Prints counts as JSON."""

import argparse
import json
import time
from itertools import islice

from pysat.examples.hitman import Hitman
from pysat.examples.lbx import LBX
from pysat.formula import CNF, WCNF
from pysat.solvers import Solver


def backbone(path: str, solver_name: str) -> dict[str, int]:
    """Core and dead features: each model rules out the candidates that it contradicts."""
    formula = CNF(from_file=path)
    with Solver(name=solver_name, bootstrap_with=formula.clauses) as solver:
        if not solver.solve():
            raise SystemExit(f"{path}: the model is void")
        candidates = set(solver.get_model())
        forced = []
        while candidates:
            # Phases against the candidates make each model rule out as many as it can.
            solver.set_phases([-literal for literal in candidates])
            literal = candidates.pop()
            if solver.solve(assumptions=[-literal]):
                candidates.intersection_update(solver.get_model())
            else:
                forced.append(literal)
                solver.add_clause([literal])
    core = sum(literal > 0 for literal in forced)
    return {"core": core, "dead": len(forced) - core}


def list_repairs(path: str, solver_name: str, use_cld: bool, limit: int | None) -> list[list[int]]:
    formula = WCNF()
    for clause in CNF(from_file=path).clauses:
        formula.append(clause, weight=1)
    repairs = []
    with LBX(formula, use_cld=use_cld, solver_name=solver_name) as lbx:
        for repair in islice(lbx.enumerate(), limit):
            lbx.block(repair)
            repairs.append(repair)
    return repairs


def minimal_sets(path: str, solver_name: str, use_cld: bool) -> dict[str, int]:
    """All repairs by LBX, and then all conflicts as their minimal hitting sets."""
    repairs = list_repairs(path, solver_name, use_cld, None)
    with Hitman(bootstrap_with=repairs, htype="lbx") as hitman:
        conflicts = sum(1 for _ in hitman.enumerate())
    return {"repairs": len(repairs), "conflicts": conflicts}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["backbone", "conflicts", "repairs"])
    parser.add_argument("file", help="a DIMACS cnf file")
    parser.add_argument("--solver", default="glucose3", help="one of python-sat's solvers")
    parser.add_argument("--no-cld", action="store_true", help="run LBX without its clause D calls")
    parser.add_argument("--limit", type=int, help="the most repairs to list")
    arguments = parser.parse_args()
    start = time.perf_counter()
    if arguments.task == "backbone":
        counts = backbone(arguments.file, arguments.solver)
    elif arguments.task == "repairs":
        found = list_repairs(
            arguments.file, arguments.solver, not arguments.no_cld, arguments.limit
        )
        counts = {"count": len(found)}
    else:
        counts = minimal_sets(arguments.file, arguments.solver, not arguments.no_cld)
    print(json.dumps({**counts, "seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main()
