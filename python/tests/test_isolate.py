import itertools
import random

import pytest
from conftest import as_sets

import suppose


def minimal(sets):
    return {one for one in sets if not any(other < one for other in sets)}


@pytest.mark.parametrize("seed", range(30))
def test_planted_conflicts_are_found(seed):
    dice, items = random.Random(seed), [0, "a", (1, 2), None, 2.5, frozenset("x"), '"']
    planted = [frozenset(dice.sample(items, dice.randint(1, 3))) for _ in range(dice.randint(0, 4))]
    tested = []

    def passes(chosen):
        assert chosen == [item for item in items if item in chosen]
        tested.append(tuple(chosen))
        return not any(conflict <= set(chosen) for conflict in planted)

    found = suppose.isolate(items + items[:2], passes, jobs=1 + seed % 3)
    subsets = [frozenset(one) for n in range(8) for one in itertools.combinations(items, n)]
    assert as_sets(found.conflicts) == minimal(planted)
    assert as_sets(found.repairs) == minimal([s for s in subsets if all(s & p for p in planted)])
    assert found.complete and found.calls == len(tested) == len(set(tested))


def test_an_unknown_or_a_limit_makes_it_incomplete():
    found = suppose.isolate("ab", lambda on: None if on == ["a"] else on != ["a", "b"])
    assert (found.conflicts, found.complete, found.unknown) == ([{"a", "b"}], False, 1)
    with suppose.limit(calls=2):
        found = suppose.isolate(range(50), lambda on: 7 not in on)
    assert (found.complete, found.calls, found.repairs) == (False, 2, [])


def test_an_exit_status_is_no_verdict():
    with pytest.raises(TypeError, match="True, False or None, not 0") as caught:
        suppose.isolate(["a", "b"], lambda on: 0)
    assert caught.value.__notes__ == ["in `<lambda>`, on ['a', 'b']"]


def test_an_interrupted_run_carries_on_from_its_store(tmp_path):
    tested = []

    def passes(chosen):
        tested.append(tuple(chosen))
        if len(tested) == 12:
            raise KeyboardInterrupt
        return 3 not in chosen and not {10, 15} <= set(chosen)

    with pytest.raises(KeyboardInterrupt) as caught:
        suppose.isolate(range(20), passes, store=tmp_path / "store")
    assert "found so far" in caught.value.__notes__[0]
    found = suppose.isolate(range(20), passes, store=tmp_path / "store")
    assert as_sets(found.conflicts) == as_sets([{3}, {10, 15}])
    assert len(tested) == len(set(tested)) + 1
    assert suppose.isolate(range(20), passes, store=tmp_path / "store").calls == 0
    assert suppose.isolate(range(20), passes, store=tmp_path / "store", version=2).calls > 0
