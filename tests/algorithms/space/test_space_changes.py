"""Measured points, held parameters, and points of an earlier space."""

import numpy as np
import pytest

from asktell_algorithms.core.validation import InputError
from asktell_algorithms.space.conversion import Conversion
from asktell_algorithms.space.parameters import NOT_GIVEN
from asktell_algorithms.space.settings import SpaceSettings, build_space

DOSE = {"name": "dose", "low": 0, "high": 1, "step": 0.1}
LAYERS = {"name": "layers", "type": "int", "low": 1, "high": 4, "log": True}
GAS = {"name": "gas", "choices": ["argon", "air", None]}


def space_of(*parameters, **settings):
    return build_space(SpaceSettings.parse({"space": list(parameters), **settings}))


def test_was_null_differs_from_no_was_after_a_round_trip():
    settings = SpaceSettings.parse({"space": [DOSE, GAS | {"was": None}]})
    again = SpaceSettings.model_validate_json(settings.model_dump_json())
    assert [parameter.was for parameter in again.space] == [NOT_GIVEN, None]
    assert ["was" in fields for fields in build_space(again).declared()] == [False, True]


def test_a_measured_point_may_lie_between_steps_or_outside():
    space = space_of(DOSE, LAYERS, GAS)
    points = [[0.1 + 0.2, 2, None], [0.33, 2, "air"], [0.3, -7, "air"]]
    numbers = np.array([space.read_measured(point, "x") for point in points])
    assert space.values(numbers) == [[0.3, 2, None], *points[1:]]
    assert space.readable(numbers)
    assert space.fits(numbers).tolist() == [True, True, False]
    assert space.allows(numbers).tolist() == [True, False, False]
    assert space.why_outside(numbers[2]) == "'layers' is -7, outside [1.0, 4.0]"
    assert (abs(space.encode(numbers) - 0.5) <= 0.5).all()
    changed = space.read_measured({"layers": 3}, "params", base=numbers[1])
    assert space.values(changed[None]) == [[0.33, 3, "air"]]


@pytest.mark.parametrize("point", [[np.inf, 2, None], [0.3, 2.5, None], [0.3, 2, "neon"]])
def test_a_measured_point_must_be_of_the_right_kind(point):
    with pytest.raises(InputError):
        space_of(DOSE, LAYERS, GAS).read_measured(point, "x")


def test_holding_lists_and_decodes_only_its_slice():
    space = space_of(DOSE, LAYERS, GAS)
    held = space.holding({"dose": 0.7}, "fixed")
    assert (held.size, held.complete) == (12, False)
    assert np.isnan(held.fixed).tolist() == [False, True, True]
    listed = {tuple(row) for row in held.listed(5, 12)}
    assert listed == {tuple(row) for row in held.decode(np.random.default_rng(0).random((500, 3)))}
    assert {row[0] for row in listed} == {0.7}
    assert space.holding({"dose": 0.7, "layers": 1, "gas": None}, "fixed").complete


def test_conversion_matches_names_and_choices():
    old = space_of(DOSE, LAYERS, GAS)
    heat = {"name": "heat", "low": 20, "high": 80}
    new = space_of(GAS | {"choices": [None, "air"]}, heat, {"name": "layers", "choices": [4, 2]})
    points = [[0.3, 2, "air"], [0.4, 4, "argon"], [0.5, 3, None]]
    numbers = np.array([old.read(point, "x") for point in points])
    conversion = Conversion(old, new, {"heat": 40})
    converted, fits = conversion.numbers(numbers)
    assert fits.tolist() == [True, False, False]
    assert new.readable(converted)
    assert new.values(converted[:1]) == [["air", 40, 2]]
    assert conversion.values(numbers) == [["air", 40, 2], ["argon", 40, 4], [None, 40, 3]]
    assert conversion.dropped(numbers)[0] == {"dose": 0.3}
