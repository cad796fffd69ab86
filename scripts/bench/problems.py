"""Seeded problems, as rule files and as programs for clingo."""

from itertools import combinations, product
from pathlib import Path
from random import Random
from xml.etree import ElementTree

QUEENS_BY_COUNTING = """
{ q(R, 1..n) } = 1 :- R = 1..n.
:- C = 1..n, not { q(1..n, C) } = 1.
:- D = 2..2*n, 2 { q(R, D - R) : R = 1..n }.
:- D = 1-n..n-1, 2 { q(R, R - D) : R = 1..n }.
"""


def three_sat(seed: int, variables: int = 200, ratio: float = 4.26) -> tuple[str, str]:
    dice = Random(seed)
    clauses = [
        [(variable, dice.random() < 0.5) for variable in dice.sample(range(variables), 3)]
        for _ in range(round(ratio * variables))
    ]

    def constraints(false: str) -> str:
        bodies = [[f"{false if sign else 't'}({v})" for v, sign in clause] for clause in clauses]
        return "".join(f":- {', '.join(body)}.\n" for body in bodies)

    choices = "".join(f"choose f({v}) ; t({v}).\n" for v in range(variables))
    return choices + constraints("f"), f"{{ t(0..{variables - 1}) }}.\n" + constraints("not t")


def colouring(seed: int, vertices: int, degree: float) -> tuple[str, str]:
    pairs = list(combinations(range(vertices), 2))
    edges = Random(seed).sample(pairs, round(vertices * degree / 2))
    common = "".join(f"node({v}).\n" for v in range(vertices))
    common += "".join(f"edge({a}, {b}).\n" for a, b in edges)
    common += ":- edge(X, Y), colour(X, C), colour(Y, C).\n"
    members = " ; ".join(f"colour(V, {colour})" for colour in range(4))
    return f"{common}choose {members} :- node(V).\n", f"{common}{{ {members} }} = 1 :- node(V).\n"


def shuffled_grid(side: int, probability: float | None = None) -> str:
    """The goal is `reach(corner)`. The vertices' names tell nothing of their places."""
    dice = Random(side)
    names = [str(name) for name in dice.sample(range(side * side), side * side)]
    names[-1] = "corner"
    edges = [(v, v + 1) for v in range(side * side) if (v + 1) % side]
    edges += [(v, v + side) for v in range(side * side - side)]
    assume = "assume" if probability is None else f"assume {probability} ::"
    lines = [f"{assume} up({names[a]}, {names[b]})." for a, b in edges]
    lines += [f"reach({names[0]}).", "reach(Y) :- reach(X), up(X, Y)."]
    lines += ["reach(X) :- reach(Y), up(X, Y)."]
    dice.shuffle(lines)
    return "\n".join(lines)


def shuffled_tree(xml: str, seed: int) -> str:
    """The same Open-PSA model, with its definitions and each gate's inputs in another order."""
    dice, root = Random(seed), ElementTree.fromstring(xml)
    for element in list(root.iter()):
        if element.tag in ["define-fault-tree", "model-data", "and", "or", "atleast", "xor"]:
            element[:] = dice.sample(list(element), len(element))
    return ElementTree.tostring(root, encoding="unicode")


def tree_as_rules(xml: str) -> str:
    """A coherent fault tree without nested formulas. Names become atoms, in lower case."""
    root = ElementTree.fromstring(xml.lower())
    lines = [f"assume {event.get('name')}." for event in root.iter("define-basic-event")]
    for gate in root.iter("define-gate"):
        formula = gate[0]
        inputs = [child.attrib["name"] for child in list(formula) or [formula]]
        least = len(inputs) if formula.tag == "and" else int(formula.get("min", 1))
        bodies = combinations(inputs, least)
        lines += [f"{gate.get('name')} :- {', '.join(body)}." for body in bodies]
    return "\n".join(lines)


def parity(bits: int) -> str:
    """The goal is `odd(bits)`."""
    lines = ["even(0)."]
    for bit in range(1, bits + 1):
        lines.append(f"choose zero({bit}) ; one({bit}).")
        for same, other in [("even", "odd"), ("odd", "even")]:
            lines.append(f"{same}({bit}) :- {same}({bit - 1}), zero({bit}).")
            lines.append(f"{other}({bit}) :- {same}({bit - 1}), one({bit}).")
    return "\n".join(lines)


def transitive_closure(nodes: int) -> str:
    edges = "".join(f"edge({v}, {v + 1}).\n" for v in range(1, nodes))
    return edges + "path(X, Y) :- edge(X, Y).\npath(X, Z) :- path(X, Y), edge(Y, Z).\n"


def ground_statements(count: int) -> str:
    return "p(0).\n" + "".join(f"p({n}) :- p({n - 1}).\n" for n in range(1, count))


def dependency_chains(edges: list[tuple[str, str]], root: str, goal: str) -> str:
    """For clingo: each model is one chain of dependencies, walked from the goal back to the root."""
    facts = "".join(f"edge({a}, {b}).\n" for a, b in edges)
    return f"""{facts}
    reachable({root}). reachable(Q) :- reachable(P), edge(P, Q).
    on({goal}). on(P) :- needs(P, _).
    {{ needs(P, Q) : edge(P, Q), reachable(P) }} = 1 :- on(Q), Q != {root}.
    :- on(P), 2 {{ needs(P, Q) }}.
    :- needs({goal}, _).
    :- not on({root}).
    #show needs/2."""


SUDOKU = """
{ at(R, C, 1..b*b) } = 1 :- R = 1..b*b, C = 1..b*b.
:- clue(R, C, V), not at(R, C, V).
box(R, C, (R - 1) / b * b + (C - 1) / b + 1) :- R = 1..b*b, C = 1..b*b.
:- R = 1..b*b, V = 1..b*b, not { at(R, 1..b*b, V) } = 1.
:- C = 1..b*b, V = 1..b*b, not { at(1..b*b, C, V) } = 1.
:- B = 1..b*b, V = 1..b*b, not { at(R, C, V) : box(R, C, B) } = 1.
"""

ROSTER = """
nurse(1..nurses). day(1..days). shift(early; late; night).
{ free(N, D) ; works(N, D, S) : shift(S) } = 1 :- nurse(N), day(D).
:- day(D), shift(S), not staff { works(N, D, S) : nurse(N) }.
:- nurse(N), not { free(N, D) : day(D) } >= days - days * 5 / 7.
:- nurse(N), not { works(N, D, night) : day(D) } days * 2 / 7.
:- works(N, D, night), works(N, D + 1, S), S != night.
"""


def sudoku_clues(seed: int, box: int, share: float) -> list[tuple[int, int, int]]:
    """That share of the cells of a shuffled full grid, as row, column and value."""
    dice, side = Random(seed), box * box

    def shuffled(count: int) -> list[int]:
        return dice.sample(range(count), count)

    rows, columns = ([box * b + i for b in shuffled(box) for i in shuffled(box)] for _ in "rc")
    values = shuffled(side)
    return [
        (i + 1, j + 1, 1 + values[(box * (row % box) + row // box + column) % side])
        for i, row in enumerate(rows)
        for j, column in enumerate(columns)
        if dice.random() < share
    ]


def knapsack(seed: int, items: int) -> tuple[str, str]:
    """Half of the weight fits."""
    dice = Random(seed)
    table = [(item, dice.randint(1, 100), dice.randint(1, 100)) for item in range(items)]
    common = "".join(f"item{row}.\n" for row in table)
    common += "#maximize { W, I : take(I), item(I, _, W) }.\n"
    load, room = "#sum { K, I : take(I), item(I, K, _) }", sum(row[1] for row in table) // 2
    return (
        f"{common}choose take(I) ; leave(I) :- item(I, _, _). {load} #=< {room}.",
        f"{common}{{ take(I) }} :- item(I, _, _). :- {load} > {room}.",
    )


def dislikes(seed: int, nurses: int, days: int) -> str:
    """An objective for the roster, in both languages: each nurse minds each shift from 0 to 4."""
    dice = Random(seed)
    shifts = product(range(1, nurses + 1), range(1, days + 1), ["early", "late", "night"])
    facts = "".join(f"minds({n}, {d}, {s}, {dice.randint(0, 4)}).\n" for n, d, s in shifts)
    return facts + "#minimize { W, N, D : works(N, D, S), minds(N, D, S, W) }."


def installation(folder: Path, package: str) -> tuple[str, str]:
    """The least installation of a package, from the tables of needs, clashes and sizes."""
    common = f'has("{package}").\n'
    for name in ["needs", "clashes", "sizes"]:
        for line in (folder / f"{name}.csv").read_text().splitlines()[1:]:
            cells = [cell if cell.isdigit() else f'"{cell}"' for cell in line.split(",")]
            common += f"{name}({', '.join(cells)}).\n"
    common += ":- clashes(P, Q), has(P), has(Q). #minimize { K, P : has(P), sizes(P, K) }.\n"
    choice = "choose uses(P, I, Q) : needs(P, I, Q) :- has(P), needs(P, I, _)."
    return (
        f"{common}{choice} has(Q) :- uses(_, _, Q).",
        f"{common}1 {{ has(Q) : needs(P, I, Q) }} :- has(P), needs(P, I, _).",
    )


def installation_clauses(folder: Path, package: str) -> str:
    """The same as a wcnf."""
    needs, clashes, sizes = (
        [line.split(",") for line in (folder / f"{name}.csv").read_text().splitlines()[1:]]
        for name in ["needs", "clashes", "sizes"]
    )
    number = {name: at + 1 for at, (name, _) in enumerate(sizes)}
    clauses: dict[tuple[str, str], str] = {}
    for name, need, other in needs:
        clauses[name, need] = clauses.get((name, need), f"h -{number[name]}") + f" {number[other]}"
    lines = [f"h {number[package]}", *clauses.values()]
    lines += [f"h -{number[a]} -{number[b]}" for a, b in clashes]
    return "".join(f"{line} 0\n" for line in lines + [f"{k} -{number[p]}" for p, k in sizes])


def weighted_clauses(seed: int, variables: int, width: int, count: int) -> str:
    """Random soft clauses, with weights up to 100."""
    dice = Random(seed)

    def clause() -> str:
        chosen = dice.sample(range(1, variables + 1), width)
        return " ".join(str(dice.choice([-1, 1]) * variable) for variable in chosen)

    return "".join(f"{dice.randint(1, 100)} {clause()} 0\n" for _ in range(count))
