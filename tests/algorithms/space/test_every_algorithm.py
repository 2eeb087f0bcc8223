"""Whole searches in spaces with rules, conditions and permutations."""

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from asktell_algorithms import Optimizer
from asktell_algorithms.core.validation import InputError
from asktell_algorithms.registry import all_names
from benchmarks.spaces import structured
from tests.support.spaces import check_point, every_point, floats, spaces

NAMES = list(all_names())
SHARES = 8
PARTS = list("abcdefghij")


def cost(trial):
    return sum(abs(value - 0.3) for value in trial.x if isinstance(value, int | float))


@pytest.mark.parametrize("share", range(SHARES))
@settings(max_examples=1, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_no_algorithm_hands_out_a_point_that_breaks_a_rule(share, data):
    declared, witness = data.draw(spaces(least=3 + share % 4))
    assume(any("when" in parameter for parameter in declared["space"]) and declared["rules"])
    for name in NAMES[share::SHARES]:
        noisy = data.draw(st.booleans())
        optimizer = Optimizer(
            **declared, algorithm=name, budget=16, seed=share, noisy=noisy, start_points=[witness]
        )
        while trials := optimizer.ask(5):
            for trial in trials:
                check_point(declared, trial.params)
            optimizer.tell({trial.id: cost(trial) for trial in trials})
        assert optimizer.finished, name


@pytest.mark.parametrize("algorithm", ["auto", "shade", "compact-snum"])
def test_a_finite_space_is_exhausted_after_each_real_point(algorithm):
    declared = {
        "space": [
            {"name": "gas", "choices": ["argon", "air"]},
            {
                "name": "route",
                "type": "permutation",
                "choices": [1, 2, 3],
                "when": {"gas": ["air"]},
            },
            *floats("ab", step=0.25, when={"gas": ["argon"]}),
            *floats("c", step=0.25),
        ],
        "rules": [{"sum": ["a", "b", "c"], "equals": 1}, {"forbid": {"a": {"min": 1}}}],
    }
    optimizer = Optimizer(**declared, algorithm=algorithm, distinct=True, budget=100, seed=1)
    points = []
    while trials := optimizer.ask(3):
        points += [trial.params for trial in trials]
        optimizer.tell({trial.id: cost(trial) for trial in trials})
    assert optimizer.finished_because == "exhausted"
    expected = every_point(declared)
    assert len(points) == len(expected) == 20 and all(point in points for point in expected)


@pytest.mark.parametrize("limit", ["equals", "max"])
@pytest.mark.parametrize("algorithm", ["auto", "random", "de", "pso-cf", "compact-de", "cma-es"])
def test_first_points_do_not_pile_on_the_faces(algorithm, limit):
    rules = [{"sum": PARTS, limit: 1}]
    optimizer = Optimizer(space=floats(PARTS), rules=rules, algorithm=algorithm, budget=40, seed=1)
    points = np.array([trial.x for trial in optimizer.ask(12)])
    assert (points == 0).mean() < 0.1 and points.std() > 0.04
    assert limit == "equals" or (points.sum(axis=1) > 0.9999).mean() < 0.3


def test_held_values_leave_the_rest_of_a_blend_to_the_search():
    optimizer = Optimizer(
        space=floats("abc"), rules=[{"sum": list("abc"), "equals": 1}], budget=30, seed=1
    )
    points = []
    while trials := optimizer.ask(3, fixed={"a": 0.9}):
        points += [trial.x for trial in trials]
        optimizer.tell({trial.id: (trial.x[1] - 0.03) ** 2 for trial in trials})
    assert {x[0] for x in points} == {0.9} and len(set(map(tuple, points))) == 30
    np.testing.assert_allclose(np.sum(points, axis=1), 1, atol=1e-9, rtol=0)
    assert optimizer.best.x[1] == pytest.approx(0.03, abs=0.005)
    with pytest.raises(InputError, match=r"fixed: .* rules\[0\]"):
        optimizer.ask(fixed={"a": 0.9, "b": 0.2})


@pytest.mark.parametrize(
    ("algorithm", "budget"), [("auto", 200), ("de", 8000), ("pso-cf", 8000), ("compact-sm", 8000)]
)
def test_a_mixture_with_its_optimum_on_a_face_is_solved(algorithm, budget):
    assert structured.mixture(algorithm, budget, seed=0)


@pytest.mark.parametrize("distance", structured.DISTANCES)
def test_a_hidden_order_is_found(distance):
    assert structured.order(structured.DISTANCES[distance], seed=0)
