"""Checks that `suppose solve` and clingo find the same solutions and optima of random programs.

Usage: python scripts/agree_with_clingo.py PATH_TO_SUPPOSE [PROGRAMS]

The programs keep to what both languages mean alike: no atom is in two choices or is also derived.
"""

import json
import random
import subprocess
import sys
from typing import Any

import clingo

CHOICES = [["c(X,1)", "c(X,2)", "c(X,3)"], ["on(X)", "off(X)"], ["left", "right"]]
HEADS = ["", "", "p(X)", "p(Y)", "r(X,Y)", "r(X,Z)", "s"]
ATOMS = ["c(X,Y)", "c(Y,Z)", "c(X,X)", "on(X)", "off(Y)", "left", "wish", "s"]
ATOMS += ["p(X)", "p(Y)", "r(X,Y)", "r(Y,Z)", "e(X,Y)", "e(Y,Z)", "e(X,_)"]
TESTS = ["X < Y", "X != Z", "X = Y", "Y is X + 1", "Z is (X - 2 * Y) mod 3", "Y >= -X / 2 + 3"]

#: Conditions on fixed predicates, which both languages spell alike.
FIXED = ["not e(X,Y)", "not e(X,_)", "not alone(Y)", "Z = X..2", "#count { W : e(X,W) } > 1"]
#: Sums of members of choices, and of atoms that may only be limited from above.
DECIDED = ["#count { V : pick(_,V) }", "#sum { V - 2,W : pick(W,V) ; 2,W : pick(W,3), e(W,_) }"]
DERIVED = ["#count { V : p(V) }", "#sum { V,W : r(V,W) ; 2 : left ; 1,V : on(V), pick(V,V) }"]
#: Elements of objectives. Only `pick`, whose choices are always made, has negative weights.
COSTS = [
    "V - 2 * W,W : pick(W,V)",
    "-3 : pick(1,V), pick(2,V)",
    "V + 1,V : p(V)",
    "V * W,W : c(V,W)",
]
COSTS += ["2 : left", "2 : s", "5,V : on(V), not alone(V)", "1,V,W : r(V,W)"]

Solutions = list[list[str]]


def rule(head: str, body: list[str]) -> str:
    """A statement, made safe by giving each variable that no atom binds a domain."""
    atoms = "".join(condition for condition in body if condition not in TESTS + FIXED)
    unbound = [v for v in "XYZ" if v in head + "".join(body) and v not in atoms]
    conditions = ", ".join(body + [f"d({variable})" for variable in unbound])
    return f"{head} :- {conditions}." if conditions else f"{head}."


def programs(rng: random.Random, is_given: bool) -> tuple[str, str]:
    """One program, in our language and in clingo's."""
    shared = [
        "#const n = 3.",
        "d(1..n).",
        "alone(X) :- d(X), not e(X,_).",
        "p(X - 1) :- off(X), X > 1.",
    ]
    shared += [f"e({rng.randint(1, 3)},{rng.randint(1, 3)})." for _ in range(3)]
    for _ in range(rng.randint(2, 7)):
        body = rng.sample(ATOMS, rng.randint(1, 3)) + rng.sample(TESTS + FIXED, rng.randint(0, 1))
        shared.append(rule(rng.choice(HEADS), body))
    ours = [*shared, "assume wish."]
    theirs = [line.replace(" is ", " = ").replace(" mod ", " \\ ") for line in shared]
    theirs += ["wish."] * is_given + [f"#show {p}." for p in ("c/2", "on/1", "off/1")]
    theirs += ["#show left/0.", "#show right/0."]
    for atoms in CHOICES:
        guard = rng.choice([[], [], ["s"], ["wish"], ["p(X)" if "X" in atoms[0] else "p(1)"]])
        ours.append(rule("choose " + " ; ".join(atoms), guard))
        theirs.append(rule("1 { " + " ; ".join(atoms) + " } 1", guard))
    members = rng.choice(
        ["pick(X,1..2)", "pick(X,V) : d(V), not e(X,V)", "pick(X,1) ; pick(X,V) : e(V,X)"]
    )
    ours.append(f"choose {members} :- X = 1..2.")
    theirs += [f"1 {{ {members} }} 1 :- X = 1..2.", "#show pick/2."]
    for total in rng.sample(DECIDED + DERIVED, rng.randint(0, 2)):
        relation = rng.choice(["<", "<="] + [">", ">=", "=", "!="] * (total in DECIDED))
        limit, when = rng.randint(0, 4), rng.choice(["d(1)", "left"])
        ours.append(f"{total} #{relation} {limit} :- {when}.")
        theirs.append(f":- {when}, not {total} {relation} {limit}.")
    return "\n".join(ours), "\n".join(theirs)


def solve_with_clingo(program: str) -> Solutions:
    control = clingo.Control(["0", "--warn=none"])
    control.add("base", [], program)
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        return sorted(sorted(map(str, model.symbols(shown=True))) for model in models)


def solve_with_suppose(binary: str, program: str, flags: list[str]) -> Any:
    command = [binary, "solve", "-", "--json", *flags]
    done = subprocess.run(command, input=program, capture_output=True, text=True, check=True)
    return json.loads(done.stdout)


def least_cost_by_clingo(program: str) -> list[int]:
    """The cost of the best solution, in a list that is empty if there is none."""
    control = clingo.Control(["0", "--warn=none"])
    control.add("base", [], program)
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        return sorted(sum(model.cost) for model in models)[:1]


def check_optimum(
    binary: str, rng: random.Random, ours: str, theirs: str, given: list[str]
) -> None:
    objective = "".join(f"\n#minimize {{ {part} }}." for part in rng.sample(COSTS, 3))
    found = solve_with_suppose(binary, ours + objective, ["--limit", "1", *given])["costs"]
    expected = least_cost_by_clingo(theirs + objective)
    if found != expected:
        sys.exit(f"{ours}{objective}\nThe least cost is {found}; clingo has {expected}.")


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 200
    solutions = 0
    for seed in range(count):
        rng = random.Random(seed)
        is_given = rng.random() < 0.5
        ours, theirs = programs(rng, is_given)
        flags = ["--strategy", rng.choice(["atms", "ddb", "hybrid"])]
        flags += ["--order", rng.choice(["declared", "dynamic"])] + ["--given=wish"] * is_given
        found = sorted(map(sorted, solve_with_suppose(sys.argv[1], ours, flags)["solutions"]))
        expected = solve_with_clingo(theirs)
        if found != expected:
            sys.exit(f"{ours}\nWith {flags}: {len(found)} solutions; clingo has {len(expected)}.")
        check_optimum(sys.argv[1], rng, ours, theirs, ["--given=wish"] * is_given)
        solutions += len(found)
    print(f"{count} programs agree, on {solutions} solutions in all")


if __name__ == "__main__":
    main()
