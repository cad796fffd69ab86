"""The bundled solvers, mostly beside the command."""

import subprocess
import sys

import numpy
import pytest
from conftest import SAMPLES, as_sets, command

import suppose


@pytest.mark.parametrize("name", ["map", "queens", "pc", "money", "knapsack", "lattice"])
def test_solutions_are_the_commands(name):
    path = SAMPLES / f"{name}.sup"
    expected, program = command("solve", path), suppose.Program.load(path)
    found = []
    for answer in program.solutions():
        found.append(answer)
        program.why("false", given=())
    assert as_sets(found) == as_sets(expected["solutions"])
    assert [answer.cost for answer in found] == expected.get("costs", [None] * len(found))
    assert program.solutions().count() == expected["count"]


@pytest.mark.parametrize("name", ["budget", "outing", "network"])
def test_conflicts_and_repairs_are_the_commands(name):
    path = SAMPLES / f"{name}.sup"
    program = suppose.Program.load(path)
    assert as_sets(program.conflicts()) == as_sets(command("conflicts", path)["conflicts"])
    assert as_sets(program.repairs()) == as_sets(command("repairs", path)["repairs"])
    costs = command("repairs", path, "--cheapest")["costs"]
    assert [cost for _, cost in program.cheapest_repairs()] == costs
    assert as_sets(program.nogoods()) == as_sets(command("nogoods", path)["nogoods"])


def test_labels_probabilities_and_proofs_of_a_file():
    program = suppose.Program.load(SAMPLES / "outage.sup")
    label = program.label("reach(office)")
    assert len(label) == 4 and {"up(hub,office)", "up(server,hub)"} in label and {"x"} not in label
    assert next(label.likeliest()) == ({"up(hub,office)", "up(server,hub)"}, pytest.approx(0.891))
    assert program.probability("storm", evidence="reach(office)") == pytest.approx(
        0.278167, abs=1e-6
    )
    assert program.matches("reach(X)") == [
        "reach(hub)",
        "reach(mast)",
        "reach(office)",
        "reach(server)",
    ]
    steps = command("why", SAMPLES / "outage.sup", "reach(office)")["steps"]
    assert {(s.fact, s.line, len(s.because)) for s in program.why("reach(office)").steps} == {
        (step["fact"], step["line"], len(step["from"])) for step in steps
    }
    assert "up(server,hub) is not given" in str(program.why_not("reach(hub)"))


def test_facts_are_data_whatever_their_characters():
    text = "#const n = 1. assume on(X) :- item(X, _). big(X) :- on(X), item(X, S), S > n."
    names = ["n", "Upper", 'it\'s. #include "x".', "not", "two\nlines", ""]
    rows = ((name, numpy.int64(size)) for size, name in enumerate(names, start=2))
    program = suppose.Program.parse(text, facts={"item": rows}, constants={"n": 1})
    assert program.matches("big(X)") == [
        "big('')",
        "big('Upper')",
        "big('it\\'s. #include \"x\".')",
        "big(n)",
        "big(not)",
        "big('two\\nlines')",
    ]
    with pytest.raises(TypeError, match="a value in `item`"):
        suppose.Program.parse(text, facts={"item": [("a", None)]})


def test_an_empty_table_has_no_facts():
    with pytest.warns(suppose.InputWarning, match="never defined"):
        program = suppose.Program.parse("ok :- not bad(1).", facts={"bad": []})
    assert list(program.label("ok")) == [set()]


def test_bad_input_names_its_place(tmp_path):
    with pytest.raises(suppose.InputError) as caught:
        suppose.Program.parse("a.\nb :- .")
    assert (caught.value.file, caught.value.line) == ("<text>", 2)
    with pytest.raises(suppose.InputError, match="<text>:2:.*division by zero"):
        list(suppose.Program.parse("a(0).\nb(Y) :- a(X), Y is 1 / X.").solutions())
    with pytest.raises(ValueError, match="has variables"):
        suppose.Program.parse("a(0).").label("a(X)")
    with pytest.raises(FileNotFoundError):
        suppose.Program.load(tmp_path / "missing.sup")
    with pytest.warns(suppose.InputWarning, match="rian") as warned:
        suppose.Program.parse("rain. wet :- rian.")
    assert warned[0].filename == __file__


def test_diagnosis():
    circuit, table = SAMPLES / "adder.bench", SAMPLES / "adder.csv"
    expected, found = (
        command("diagnose", circuit, table, "--next"),
        suppose.diagnose(circuit, table),
    )
    assert as_sets(found) == as_sets(expected["diagnoses"]) and len(found) == 5
    assert found.next_probe().wire == expected["next"] and found.ranking()["carry"] == 1
    wires, values = [line.split(",") for line in table.read_text().splitlines()[-2:]]
    row = {wire.strip(): int(value) for wire, value in zip(wires, values)}
    assert list(suppose.diagnose(circuit, [row, {"carry": None}])) == list(found)


def test_configuration():
    bike = suppose.FeatureModel.load(SAMPLES / "bike.uvl")
    expected = command("configure", SAMPLES / "bike.uvl", "--select", "Motor")
    found = bike.configure("Motor")
    assert (found.valid, found.on, found.off) == (True, set(expected["on"]), set(expected["off"]))
    assert not bike.configure(["Motor", "Carbon"]).valid and bike.configure().off == {"Tandem"}
    assert list(bike.conflicts(["Motor", "Bell"], "Lights")) == [{"Motor", "!Lights"}]
    assert as_sets(bike.repairs(["Motor", "Carbon"])) == as_sets([{"Motor"}, {"Carbon"}])
    assert bike.explain("Motor", "Lights") == [(23, "Motor => Disc & Lights")]
    with pytest.raises(ValueError, match="Motor"):
        bike.configure("Motr")


def test_clauses():
    path = SAMPLES / "party.wcnf"
    assert as_sets(suppose.Clauses.load(path).conflicts()) == as_sets(
        command("conflicts", path)["conflicts"]
    )
    clauses = suppose.Clauses([[1], [2], [-1], []], hard=[[-2]])
    assert as_sets(clauses.conflicts()) == as_sets([{1, 3}, {2}, {4}])
    assert [cost for _, cost in clauses.cheapest_repairs()] == [3, 3]
    assert list(suppose.Clauses([]).repairs()) == [set()]


def test_fault_tree():
    path = SAMPLES / "cooling.xml"
    expected = command("fault-tree", path, "--mission-time", 720, "--importance")
    tree = suppose.fault_tree(path, mission_time=720)
    assert (tree.top, tree.probability) == (expected["top"], pytest.approx(expected["probability"]))
    assert as_sets(tree.cut_sets) == as_sets(expected["cut_sets"])
    birnbaum = {event: measures["birnbaum"] for event, measures in expected["importance"].items()}
    assert {event: one.birnbaum for event, one in tree.importance.items()} == pytest.approx(
        birnbaum
    )


def test_the_command_has_its_exit_status_and_isolates(tmp_path):
    (tmp_path / "items").write_text("a\nb\nc\n")
    found = subprocess.run(
        [
            sys.executable,
            "-m",
            "suppose",
            "isolate",
            "items",
            "--",
            "sh",
            "-c",
            '! grep -q b "$0"',
            "{file}",
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    assert found.stdout.splitlines()[0] == "{b}"
    assert subprocess.call([sys.executable, "-m", "suppose", "solve", tmp_path / "no"]) == 2
