"""Random programs agree between a `Solver`, the command on a rule file, and brute force."""

import itertools
import math
import random

import pytest
from conftest import as_sets, command

import suppose


class Problem:
    """Atoms are text as in a rule file. Variable `v1` has the atoms `v1(0)`, `v1(1)` and so on."""

    def __init__(self, seed):
        dice = random.Random(seed)
        self.free = {f"a{n}": (dice.randint(1, 9) / 10, dice.randint(0, 5)) for n in range(3)}
        #: For each variable: the probability of each value, and the atom under which it is chosen.
        self.choices = {
            f"v{n}": (
                dice.choice([[0.5, 0.5], [0.25, 0.75], [0.25, 0.25, 0.5]]),
                f"v{n - 1}(0)" if n and dice.random() < 0.4 else None,
            )
            for n in range(3)
        }
        self.members = {
            f"{name}({value})": chance
            for name, (chances, _) in self.choices.items()
            for value, chance in enumerate(chances)
        }
        derived = ["d0", "d1", "d2"]
        atoms = [*self.free, *self.members, *derived]
        heads = derived + dice.choices(derived, k=3) + ["false"] * 2
        self.clauses = [
            (head, dice.sample(atoms, dice.randint(1 + (head == "false"), 3))) for head in heads
        ]
        #: Rules over two variables: the head follows where the sum of their values is a multiple.
        self.sums = [
            (dice.choice(heads), *dice.sample(list(self.choices), 2), dice.randint(2, 4), kind)
            for kind in dice.sample(["rule", "derive", "forbid"], 2)
        ]
        self.weights = {member: dice.randint(0, 9) for member in self.members}

    def text(self):
        lines = [
            f"assume {chance} :: {name} @ {cost}." for name, (chance, cost) in self.free.items()
        ]
        for name, (chances, condition) in self.choices.items():
            members = " ; ".join(f"{p} :: {name}({value})" for value, p in enumerate(chances))
            lines.append(f"choose {members}{f' :- {condition}' if condition else ''}.")
        bodies = [(head, ", ".join(body)) for head, body in self.clauses]
        bodies += [
            (h, f"{x}(X), {y}(Y), S is (X + Y) mod {m}, S < 1") for h, x, y, m, _ in self.sums
        ]
        return "\n".join(
            lines + [f"{head.replace('false', '')} :- {body}." for head, body in bodies]
        )

    def solver(self, jobs):
        solver = suppose.Solver(jobs)
        facts = {
            name: solver.assume(name, probability=p, cost=c) for name, (p, c) in self.free.items()
        }
        facts |= {name: solver.fact(name) for name in ["d0", "d1", "d2"]} | {"false": solver.false}
        variables = {}
        for name, (chances, condition) in self.choices.items():
            values, when = range(len(chances)), [facts[condition]] if condition else []
            variables[name] = solver.choose(name, values, when=when, probabilities=chances)
            facts |= {f"{name}({value})": variables[name].equals(value) for value in values}
        for head, body in self.clauses:
            solver.justify(facts[head], *map(facts.get, body))
        for head, x, y, modulus, kind in self.sums:
            inputs, head = (variables[x], variables[y]), facts[head]
            if kind == "forbid" and head is solver.false:
                solver.forbid(*inputs)(lambda x, y, m=modulus: (x + y) % m == 0)
            elif kind == "derive":
                rest = solver.derive(*inputs, cost=1)(lambda x, y, m=modulus: (x + y) % m)
                solver.justify(head, rest.equals(0))
            else:
                solver.rule(*inputs)(lambda x, y, m=modulus, h=head: None if (x + y) % m else h)
        return solver, facts

    def closure(self, assumed):
        clauses = self.clauses + [
            (head, [f"{x}({a})", f"{y}({b})"])
            for head, x, y, modulus, _ in self.sums
            for a, b in itertools.product(range(3), repeat=2)
            if (a + b) % modulus == 0
        ]
        held = set(assumed)
        while new := {head for head, body in clauses if held.issuperset(body)} - held:
            held |= new
        return held

    def worlds(self):
        """The free assumptions, the choices, the weight and the atoms of each consistent world."""
        picks = [frozenset()]
        for name, (chances, condition) in self.choices.items():
            members = [{f"{name}({value})"} for value in range(len(chances))]
            picks = [
                p | m for p in picks for m in (members if condition in {None, *p} else [set()])
            ]
        for chosen, on in itertools.product(picks, itertools.product([0, 1], repeat=3)):
            free = frozenset(itertools.compress(self.free, on))
            weight = math.prod(p if name in free else 1 - p for name, (p, _) in self.free.items())
            if "false" not in (held := self.closure(free | chosen)):
                yield free, chosen, weight * math.prod(map(self.members.get, chosen)), held


@pytest.mark.parametrize("seed", range(40))
def test_random_programs_agree(seed, tmp_path):
    problem, path = Problem(seed), tmp_path / "random.sup"
    path.write_text(problem.text())
    solver, facts = problem.solver(jobs=1 + 2 * (seed % 2))
    names, worlds = {fact: name for name, fact in facts.items()}, list(problem.worlds())

    def named(sets):
        return as_sets(map(names.get, one) for one in sets)

    solutions = {chosen for free, chosen, _, _ in worlds if not free}
    assert named(solver.solutions()) == solutions == as_sets(command("solve", path)["solutions"])
    totals = sorted(sum(map(problem.weights.get, chosen)) for chosen in solutions)
    weights = {facts[name]: weight for name, weight in problem.weights.items()}
    assert [solution.score for solution in solver.best(weights, top=3)] == totals[:3]

    assert named(solver.label(facts["d0"])) == as_sets(command("label", path, "d0")["label"])
    assert named(solver.conflicts()) == as_sets(command("conflicts", path)["conflicts"])
    expected, repairs = command("repairs", path, "--cheapest"), list(solver.cheapest_repairs())
    assert named(repair for repair, _ in repairs) == as_sets(expected["repairs"])
    assert [cost for _, cost in repairs] == expected["costs"]

    if worlds:
        holding = sum(weight for _, _, weight, held in worlds if "d1" in held)
        chance = pytest.approx(holding / sum(weight for _, _, weight, _ in worlds))
        assert solver.probability(facts["d1"]) == chance
        assert command("probability", path, "d1")["probability"] == chance
