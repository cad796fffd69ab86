import gc
import weakref
from xml.etree import ElementTree

import numpy
import pytest

import suppose


def sizes():
    solver = suppose.Solver()
    model, size = solver.choose("model", ["a", "b"]), solver.choose("size", range(4))
    scored = []

    @solver.forbid(model, size)
    def too_big(model, size):
        return model == "b" and size > 1

    @solver.derive(model, size, cost=100)
    def score(model, size):
        scored.append((model, size))
        if size == 0:
            raise suppose.Reject("it is empty")
        return size + (0.5 if model == "b" else 0)

    return solver, model, size, score, scored


def test_each_call_is_made_once_and_never_where_a_check_forbids():
    solver, model, size, score, scored = sizes()
    solutions = list(solver.solutions())
    assert [(s[model], s[size], s[score]) for s in solutions] == [
        ("a", 1, 1),
        ("a", 2, 2),
        ("a", 3, 3),
        ("b", 1, 1.5),
    ]
    assert [s.score for s in solver.best(score, top=3, maximize=True)] == [3, 2, 1.5]
    assert solver.best(score) == solutions[:1]
    assert sorted(scored) == [("a", 0), ("a", 1), ("a", 2), ("a", 3), ("b", 0), ("b", 1)]
    assert solver.stats.calls == 6


def test_a_label_and_a_proof_of_a_derived_value():
    solver, model, size, score, _ = sizes()
    first = next(solver.solutions())
    a, b, zero, one = model.equals("a"), model.equals("b"), size.equals(0), size.equals(1)
    assert list(solver.label(score.equals(1.5))) == [{b, one}]
    assert score.equals(1) in first and score.equals(1.5) not in first
    assert {a, zero} in solver.nogoods() and {a} not in solver.nogoods()
    assert "score=1.5" in str(solver.why(score.equals(1.5)))
    assert solver.why(solver.false, given=[a, zero]).steps[-1].rule == 'score: "it is empty"'
    assert solver.why(score.equals(1.5), given=first) is None


def test_values_may_be_anything():
    values = [1, 1.0, True, [1], {"a": [1]}, numpy.arange(3), float("nan"), None, print]
    solver = suppose.Solver()
    x = solver.choose("x", values + [[1], 1])
    boxed = solver.derive(x)(lambda x: [x])
    found = list(solver.solutions())
    assert len(found) == len(values)
    for solution, value in zip(found, values):
        assert solution[x] is value and solution[boxed][0] is value
        assert list(solution) == [x.equals(value)]
    assert x.equals({"a": [1]}).value is values[4]
    with pytest.raises(ValueError, match="2 is not among the values of `x`"):
        x.equals(2)


def test_a_conditional_choice_has_no_value_elsewhere():
    solver = suppose.Solver()
    kind = solver.choose("kind", ["tree", "net", "line"])
    depth = solver.choose("depth", [2, 4], when=kind.equals("tree"))
    solver.choose(depth, [4, 50], when=kind.equals("net"))
    found = list(solver.solutions())
    assert [s.get(depth) for s in found] == [2, 4, 4, 50, None]
    assert depth not in found[-1]
    with pytest.raises(KeyError):
        found[-1][depth]


def test_a_rule_concludes_facts_and_values():
    solver = suppose.Solver()
    n, parity = solver.choose("n", range(5)), solver.variable("parity")

    @solver.rule(n)
    def classify(n):
        if n == 4:
            raise suppose.Reject
        yield parity.equals(n % 2)
        if n > 1:
            yield solver.fact(("above", 1))

    assert [s[parity] for s in solver.solutions()] == [0, 1, 0, 1]
    assert list(solver.label(solver.fact(("above", 1)))) == [{n.equals(2)}, {n.equals(3)}]


def test_a_bound_spares_calls():
    solver = suppose.Solver()
    width, depth = solver.choose("width", range(1, 11)), solver.choose("depth", range(1, 11))
    seconds = solver.derive(width, depth, cost=1)(lambda w, d: w + 1 / d)
    [best] = solver.best(seconds, bound=width)
    assert (best[width], best[depth], solver.stats.calls) == (1, 10, 10)


def test_a_score_must_be_a_number():
    solver = suppose.Solver()
    with pytest.raises(TypeError, match="is a number, not 'a'"):
        solver.best(solver.choose("x", ["a"]))
    with pytest.raises(suppose.Error, match="y=nan: this is NaN"):
        solver.best(solver.choose("y", [float("nan")]))


def test_counts_are_ints_of_any_size():
    solver = suppose.Solver()
    for at in range(40):
        solver.choose(f"digit {at}", range(10))
    assert solver.solutions().count() == 10**40

    solver, before = suppose.Solver(), ()
    for at in range(70):
        for side in "lr":
            solver.justify(solver.fact(at), solver.assume((side, at)), *before)
        before = (solver.fact(at),)
    label = solver.label(solver.fact(69))
    assert label and label.count() == 2**70 and len(next(iter(label))) == 70
    assert {solver.fact(("l", at)) for at in range(70)} in label


def test_a_stream_survives_other_questions_but_not_a_change():
    solver = suppose.Solver()
    x, y = solver.choose("x", range(30)), solver.choose("y", range(30))
    product = solver.derive(x, y, cost=1)(lambda x, y: x * y)
    first, second, seen = solver.solutions(), solver.solutions(order="dynamic"), []
    for solution in first:
        seen.append((solution[x], solution[y]))
        assert solver.why(x.equals(solution[x]), given=solution)
        if len(seen) == 100:
            assert solver.stats.calls == 100, "no call is made ahead of the loop"
            assert first.count() == 900
    assert seen == [(a, b) for a in range(30) for b in range(30)]
    assert len({a for a, _ in zip(second, solver.solutions())}) == 900

    stream = solver.solutions()
    kept = next(stream)
    solver.forbid(x)(lambda x: x == 0)
    with pytest.raises(RuntimeError, match="has changed"):
        next(stream)
    del solver, stream, first, second
    gc.collect()
    assert kept[product] == 0


def test_why_not_names_what_is_lacking():
    solver = suppose.Solver()
    rain, roof, wet = solver.assume("rain"), solver.assume("roof"), solver.fact("wet")
    solver.justify(wet, rain, name="rain wets")
    solver.justify(solver.false, wet, roof)
    assert solver.why_not(wet, given=rain) is None
    assert [(g.fact, g.rule, g.lacks) for g in solver.why_not(wet).gaps] == [
        ("wet", "rain wets", ("rain does not hold",)),
        ("rain", "", ("it is not given",)),
    ]
    assert solver.why_not(rain, given=roof).refutations[0].steps[-1].fact == "false"


def test_text_stays_text_in_a_proof():
    solver = suppose.Solver()
    proof = solver.why(solver.assume("<script>&\x1b[2J"))
    assert "\x1b" not in str(proof)
    texts = [node.text for node in ElementTree.fromstring(proof._repr_svg_()).iter()]
    assert any(text and text.startswith("<script>&") for text in texts)


def test_probabilities_are_checked():
    solver = suppose.Solver()
    with pytest.raises(ValueError, match="sum to 1"):
        solver.choose("x", "ab", probabilities=[0.5, 0.6])
    with pytest.raises(ValueError, match="from 0 to 1"):
        solver.assume("a", probability=float("nan"))
    with pytest.raises(ValueError, match="`b` has no probability"):
        solver.probability(solver.assume("b"))


def test_a_solver_that_its_own_rule_refers_to_is_freed():
    def build():
        solver = suppose.Solver(jobs=1)
        x = solver.choose("x", range(3))
        solver.rule(x)(lambda x: solver.fact(x))
        assert solver.solutions().count() == 3
        return weakref.ref(solver)

    reference = build()
    gc.collect()
    assert reference() is None
