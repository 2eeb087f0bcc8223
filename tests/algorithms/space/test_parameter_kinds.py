"""Conditions, ordered levels, permutations and lists of candidates."""

import numpy as np
import pytest

from asktell_algorithms.core.validation import InputError
from asktell_algorithms.space.conversion import Conversion
from asktell_algorithms.space.settings import SpaceSettings, build_space
from tests.support.spaces import floats, space_of

GAS = {"name": "gas", "choices": ["argon", "air"]}
FLOW = {"name": "flow", "type": "int", "low": 1, "high": 9, "when": {"gas": ["argon"]}}
FILTER = {"name": "filter", "choices": [None, "fine"], "when": {"flow": {"min": 8}}}
ROUTE = {"name": "route", "type": "permutation", "choices": ["n", "e", "s", "w"]}


def seen(space, numbers):
    return [space.params(values) for values in space.values(np.atleast_2d(numbers))]


def test_inactive_parameters_are_null_in_x_and_absent_from_params():
    space = space_of(GAS, FLOW, FILTER)
    numbers = space.decode(np.array([[0.9, 0.99, 0.9], [0.1, 0.1, 0.9], [0.1, 0.99, 0.1]]))
    assert space.values(numbers) == [["air", None, None], ["argon", 1, None], ["argon", 9, None]]
    assert seen(space, numbers) == [
        {"gas": "air"},
        {"gas": "argon", "flow": 1},
        {"gas": "argon", "flow": 9, "filter": None},
    ]
    assert space.size == 1 + 7 + 2 * 2
    assert space.snap(np.array([[0.9, 0.99, 0.9]])).tolist() == [[0.75, 0.5, 0.5]]


def test_a_point_gives_just_its_active_parameters():
    space = space_of(GAS, FLOW)
    with pytest.raises(InputError, match="'flow' is missing; it applies when gas is 'argon'"):
        space.read_measured({"gas": "argon"}, "params")
    with pytest.raises(InputError, match="'flow' applies only when gas is 'argon'"):
        space.read_measured(["air", 3], "x")
    air, ignored = space.read({"gas": "air"}, "x").tobytes(), set()
    assert space.read_measured(["air", 3], "x", ignored=ignored).tobytes() == air
    assert ignored == {"flow"}
    asked = space.read(["argon", 3], "x")
    assert space.read_measured({"gas": "air"}, "params", base=asked).tobytes() == air


def test_holding_a_child_makes_it_active():
    space = space_of(GAS, FLOW, FILTER)
    held = space.holding({"filter": "fine"}, "fixed")
    assert sorted(space.values(held.listed(0, held.size))) == [["argon", n, "fine"] for n in (8, 9)]
    assert space.holding({"gas": "air"}, "fixed").complete
    with pytest.raises(InputError, match="'flow' to be active, which depends on whether gas is"):
        space.holding({"gas": "air", "flow": 3}, "fixed")


def test_an_ordinal_has_an_order_that_conditions_can_use():
    size = {"name": "size", "type": "ordinal", "choices": ["small", "medium", "large"]}
    space = space_of(size, *floats("a", when={"size": {"min": "medium"}}))
    assert not space.categorical.any()
    points = space.values(space.decode(np.array([[0.1, 1], [0.5, 1], [0.9, 1]])))
    assert points == [["small", None], ["medium", 1], ["large", 1]]


def test_one_coordinate_of_a_permutation_moves_one_item():
    space = space_of(GAS, ROUTE)
    unit = space.encode(space.read(["air", ["w", "n", "s", "e"]], "x")[None])
    unit[0, space.free_names.index("route[w]")] = 0.7
    assert space.values(space.decode(unit)) == [["air", ["n", "s", "w", "e"]]]
    assert len({row.tobytes() for row in space.listed(0, 60)}) == space.size == 48
    assert not space.readable(np.array([[0.0, 1, 1, 2, 3]]))
    with pytest.raises(InputError, match="not a list with each of"):
        space.read(["air", ["n", "n", "s", "e"]], "x")


def test_only_candidates_that_obey_are_handed_out():
    listed = [["air", None, 0.9], {"gas": "argon", "flow": 2, "a": 0.1}, ["argon", 7, 0.3]]
    space = space_of(
        GAS,
        FLOW,
        *floats("a"),
        candidates=[*listed, listed[0], ["argon", 9, 1]],
        rules=[{"sum": ["flow", "a"], "max": 8}],
    )
    expected = {("air", None, 0.9), ("argon", 2, 0.1), ("argon", 7, 0.3)}
    numbers = space.decode(np.random.default_rng(0).random((50, 3)))
    assert set(map(tuple, space.values(numbers))) == expected
    assert space.size == space.candidate_count == 3
    assert space.allows(numbers).all()
    assert space.holding({"gas": "argon"}, "fixed").size == 2
    other = space.read_measured(["argon", 2, 0.2], "x")
    assert space.why_outside(other) == "it is not one of the candidates"
    with pytest.raises(InputError, match="no candidate is left"):
        space.holding({"flow": 3}, "fixed")


@pytest.mark.parametrize(
    ("candidate", "message"),
    [
        (["argon", 10], "'flow' is 10, outside"),
        (["argon", 2.5], "'flow' is 2.5, not"),
        (["argon", True], "'flow' must be a number"),
        (["argon", None], "the parameter 'flow' is missing"),
        (["neon", None], "'gas' is 'neon'"),
        ({"flow": 2}, "the parameter 'gas' is missing"),
        (["air"], "give 2 values, not 1"),
    ],
)
def test_a_faulty_candidate_is_named(candidate, message):
    with pytest.raises(InputError, match=rf"candidates\[1\]: {message}"):
        space_of(GAS, FLOW, candidates=[["argon", 1], candidate])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"space": [FLOW, GAS]}, "space[0].when: 'gas' must be declared before 'flow'"),
        ({"space": [GAS, FLOW | {"when": {"gaz": ["air"]}}]}, "unknown parameter 'gaz'"),
        ({"space": [ROUTE, FLOW | {"when": {"route": ["n"]}}]}, "is a permutation"),
        ({"space": [ROUTE | {"choices": ["n"]}]}, "from 2 to 1000 items"),
        ({"space": {"a": [0, 1]}}, "give the parameter 'a' low and high, or choices"),
        ({"space": [GAS], "candidates": [["air"]] * 100_001}, "may have 100000 candidates"),
        (
            {
                "space": floats(["p0"])
                + [floats([f"p{i + 1}"], when={f"p{i}": {"min": 0.1}})[0] for i in range(21)]
            },
            "space[21].when: conditions may nest 20 deep",
        ),
    ],
)
def test_faulty_spaces_are_refused_with_the_cause(settings, message):
    with pytest.raises(InputError) as refusal:
        build_space(SpaceSettings.parse(settings))
    assert message in str(refusal.value)


def test_a_space_by_name_is_the_same_as_a_list_and_dumps_no_unused_field():
    by_name = SpaceSettings.parse({"space": {"gas": {"choices": ["argon", "air"]}}, "rules": []})
    stored = GAS | {"type": "categorical", "low": None, "high": None, "log": False, "step": None}
    assert by_name.model_dump() == {"bounds": None, "space": [stored]}


def test_conversion_follows_a_new_condition_and_a_new_list_of_items():
    old = space_of(GAS, FLOW | {"when": None}, ROUTE)
    new = space_of(GAS, FLOW, ROUTE | {"choices": ["w", "s", "e", "n"]})
    route = ["e", "n", "w", "s"]
    numbers = np.array([old.read([gas, 3, route], "x") for gas in ("air", "argon")])
    conversion = Conversion(old, new, {})
    converted, fits = conversion.numbers(numbers)
    assert fits.all()
    expected = [["air", None, route], ["argon", 3, route]]
    assert new.values(converted) == conversion.values(numbers) == expected
    assert conversion.dropped(numbers) == [{"flow": 3}, {}]
    assert Conversion(new, old, {}).numbers(converted)[1].tolist() == [False, True]
    assert Conversion(new, old, {"flow": 1}).numbers(converted)[1].all()
    longer = space_of(GAS, FLOW, ROUTE | {"choices": [*route, "up"]})
    lost, fits = Conversion(old, longer, {}).numbers(numbers)
    assert longer.readable(lost) and not fits.any()


def test_a_new_parameter_needs_was_only_if_earlier_trials_meet_its_condition():
    old = space_of(GAS)
    neon = space_of(GAS | {"choices": ["argon", "air", "neon"]}, FLOW | {"when": {"gas": "neon"}})
    converted, fits = Conversion(old, neon, {}).numbers(old.listed(0, 2))
    assert fits.all() and seen(neon, converted) == [{"gas": "argon"}, {"gas": "air"}]
    with pytest.raises(InputError, match=r"space\[1\].was"):
        Conversion(old, space_of(GAS, FLOW), {})
