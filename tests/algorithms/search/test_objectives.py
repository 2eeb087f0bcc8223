"""Several objectives: their values, the front, and the compromise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.algorithms.search.driving import listen, optimizer, refusal, tell_values
from tests.support.fronts import brute_force_front

GOALS = [{"name": "yield", "direction": "maximize"}, {"name": "cost"}]
NUMBERS = st.sampled_from([-1.7e308, -1.0, -0.0, 0.0, 1.0, 2.0, 3.0, 1.7e308])


@settings(max_examples=40)
@given(data=st.data(), count=st.integers(2, 4))
def test_the_front_is_the_brute_force_one(data, count):
    goals = [GOALS[0], *({"name": f"f{index}"} for index in range(1, count))]
    search = optimizer(objectives=goals)
    values = st.lists(NUMBERS, min_size=count, max_size=count)
    result = st.none() | st.fixed_dictionaries(
        {"values": values, "constraints": st.sampled_from([None, None, [-1], [1]])}
    )
    for size in data.draw(st.lists(st.sampled_from([1, 3, 12]), min_size=1, max_size=4)):
        search.tell({trial.id: data.draw(result) for trial in search.ask(size)})
        trials = [vars_of(trial) for trial in search.trials()]
        assert [trial.id for trial in search.front] == brute_force_front(trials, goals)
        best, chosen = search.best, data.draw(st.integers(1, len(trials)))
        if data.draw(st.booleans()):
            search.exclude(chosen)
            search.include(chosen)
            assert trials[chosen - 1]["excluded"] or search.best == best
            search.correct(chosen, values=data.draw(values), excluded=data.draw(st.booleans()))
        if front := [trial.id for trial in search.front]:
            assert search.best.id == search.trials("best")[0].id
            assert search.best.id in front


def vars_of(trial):
    return {name: getattr(trial, name) for name in trial.__dataclass_fields__}


def test_the_best_is_the_compromise_on_any_scale():
    search = optimizer(objectives=GOALS)
    tell_values(search, [(1.0, 9e6), (0.0, 1e6), (0.7, 4e6), (0.5, 2e6), (0.4, 5e6)])
    assert (search.best.id, search.best.values, search.best.value) == (3, [0.7, 4e6], None)
    search.update(objectives=[GOALS[0], {"name": "cost", "worst": 3e6}])
    assert search.best.id == 4
    search.update(objectives=[GOALS[0], {"name": "cost", "worst": 6e6}])
    assert search.best.id == 4
    search.update(objectives=[GOALS[0], {"name": "cost", "worst": 8e6}])
    assert search.best.id == 3


def test_values_come_in_any_form_and_reach_the_algorithm_minimised(monkeypatch):
    search, shown = optimizer(objectives=GOALS), listen(monkeypatch)
    forms = [(1, 2), np.array([1, 2]), {"cost": 2, "yield": 1}, {"values": [1, 2]}, (1, np.nan)]
    search.tell(dict(zip((trial.id for trial in search.ask(32)), forms + [None] * 27, strict=True)))
    np.testing.assert_equal(shown[0][1].objectives, [[-1, 2]] * 4 + [[np.nan] * 2] * 28)


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (1.0, ["2 values", "yield, cost"]),
        ((1, 2, 3), ["2 values", "not 3"]),
        ({"yield": 1}, ["'cost' is missing"]),
        ({"yield": 1, "cots": 2}, ["did you mean 'cost'"]),
    ],
)
def test_a_wrong_number_of_values_changes_nothing(result, words):
    search = optimizer(objectives=GOALS)
    good, bad = search.ask(2)
    with refusal(*words):
        search.tell({good.id: (1, 2), bad.id: result})
    assert search.pending == 2


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"objectives": GOALS, "target": 1}, ["target"]),
        ({"objectives": GOALS, "direction": "maximize"}, ["direction"]),
        ({"objectives": [GOALS[0]] * 2}, ["twice"]),
        ({"objectives": [{"name": "heat"}]}, ["a parameter is named"]),
        ({"objectives": [{"name": f"f{i}"} for i in range(9)]}, ["at most 8"]),
    ],
)
def test_settings_that_make_no_sense(fields, words):
    with refusal(*words):
        optimizer(**fields)


def test_one_objective_just_names_the_value():
    search = optimizer(objectives=GOALS[:1])
    tell_values(search, [1.0, {"yield": 3}, [2]])
    assert (search.best.id, search.best.value, search.best.values) == (2, 3, [3])


def test_patience_goes_by_the_hypervolume():
    search = optimizer(objectives=[GOALS[0], {"name": "cost", "worst": 10}], patience=3)
    tell_values(search, [(1, 5), (0, 6), (2, 7), (2, 7), (9, 10)])
    assert not search.finished
    tell_values(search, [(1, 8)])
    assert search.finished_because == "patience"
    search.correct(2, message="recount", values={"cost": 6.5})
    assert search.finished_because == "patience"


def test_objectives_are_added_from_metadata_and_dropped_without_loss():
    search = optimizer(direction="maximize")
    tell_values(
        search, [{"value": v, "metadata": {"cost": c}} for v, c in [(1, 1), (2, 5), (0, 2)]]
    )
    [older] = search.ask()
    search.update(objectives=GOALS)
    assert [trial.values for trial in search.front] == [[1, 1], [2, 5]]
    with refusal("'cost' has been added"):
        search.tell({older.id: 3.0})
    search.tell({older.id: (3, 9)})
    [later] = search.ask()
    search.update(objectives=GOALS[1:])
    search.tell({later.id: (7, 0.5)})
    assert (search.best.value, search.trials()[4].dropped) == (0.5, {"yield": 7})
    search.update(objectives=GOALS[::-1])
    assert [trial.values for trial in search.front] == [[0.5, 7]]
    assert search.trials()[3].values == [9, 3]


def test_a_lone_objective_is_renamed_only_to_a_name_that_is_new():
    search = optimizer()
    first, second, third = search.ask(3)
    search.update(objectives=[{"name": "a"}, {"name": "b"}])
    search.tell({first.id: (1, 2)})
    search.correct(first.id, values=[3, 4])
    search.update(objectives=[{"name": "a"}])
    search.update(objectives=[{"name": "b"}])
    [trial, *_] = search.trials()
    assert (search.best.value, trial.dropped) == (4, {"a": 3})
    assert (trial.revisions[0]["value"], trial.revisions[0]["dropped"]) == (2, {"a": 1})
    with refusal("name the values"):
        search.tell({second.id: 0.0})
    search.tell({second.id: {"b": 5}})
    [fourth] = search.ask()
    search.update(objectives=[{"name": "c"}])
    search.tell({fourth.id: {"b": 6}, third.id: None})
    search.update(objectives=None)
    assert [trial.value for trial in search.trials()] == [4, 5, None, 6]


def test_a_failure_can_be_told_whatever_objective_was_added():
    search = optimizer(objectives=GOALS)
    [trial] = search.ask()
    search.update(objectives=[*GOALS, {"name": "time"}])
    search.tell({trial.id: (None, 1)})
    assert search.trials()[0].state == "failed"


def test_a_full_result_replaces_the_dropped_values_of_a_stop():
    search = optimizer(objectives=GOALS)
    tell_values(search, [{"values": [1, 2], "stopped": True}])
    search.update(objectives=GOALS[:1])
    search.tell({1: 3.0})
    with refusal("no value for 'cost'"):
        search.update(objectives=GOALS)


def test_best_first_is_the_front_by_its_weakest_objective_and_then_by_the_sum():
    search = optimizer(objectives=[{"name": name} for name in "abc"])
    corners, dominated = [(0, 1, 1), (1, 0, 0)], (0.5, 0.5, 0.5)
    tell_values(search, [*corners, dominated, (0.5, 0.4, 0.3), (0.1, 0.2, 0.5), (0.6, 0.05, 0.05)])
    assert [trial.id for trial in search.trials("best")] == [5, 4, 6, 2, 1, 3]
    assert search.best.id == 5


def test_with_no_feasible_result_the_first_objective_breaks_ties():
    search = optimizer(objectives=GOALS)
    tell_values(search, [{"values": v, "constraints": [1]} for v in [(1, 2), (2, 1), (0, 0)]])
    assert (search.best.id, search.front) == (2, [])


def test_a_long_front_is_relearnt_from_end_to_end(monkeypatch):
    search = optimizer(objectives=GOALS, budget=1001)
    search.tell({trial.id: (trial.id, trial.id) for trial in search.ask(1001)})
    shown = listen(monkeypatch)
    search.exclude(1001)
    costs = shown[0][1].objectives[:, 1]
    assert (len(costs), costs.min(), costs.max()) == (500, 1, 1000)
    assert np.diff(costs).max() < 10


def test_value_and_values_must_agree():
    search = optimizer(objectives=GOALS[:1])
    for values in ([0], [2]):
        with refusal("not both"):
            search.observe([{"x": [30, 0.5], "value": 1, "values": values}])
