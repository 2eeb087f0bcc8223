"""The problems like users' own, and how regret is measured on them."""

import math

import numpy as np
import pytest

from benchmarks.quality import ours
from benchmarks.quality.axes import Axis, point_at
from benchmarks.quality.objective import Objective
from benchmarks.quality.practical.task import Task, instance, near_faces
from benchmarks.quality.problems import Case, Problem, box
from benchmarks.quality.regret import regret, scales_of
from benchmarks.quality.studies import SUITES, TASKS

EVERY_TASK = [
    pytest.param(half, number, id=task.name)
    for half, tasks in TASKS.items()
    for number, task in enumerate(tasks, 1)
]


@pytest.mark.parametrize(("half", "number"), EVERY_TASK)
def test_the_best_known_point_is_valid_and_no_neighbour_is_much_better(half, number):
    task, rng = TASKS[half][number - 1], np.random.default_rng(0)
    whole = Problem(task.function, 0.0, task.axes, constraints=task.constraints)
    objective = Objective(whole, 100)
    best = objective(list(task.best))
    assert objective.record.error == best
    centre = np.array([a.position_of(x) for a, x in zip(task.axes, task.best, strict=True)])
    for _ in range(30):
        objective(point_at(task.axes, centre + rng.normal(0, 0.01, len(centre))))
    assert objective.record.error >= best - 1e-3 * abs(best) - 1e-9


@pytest.mark.parametrize(("half", "number"), EVERY_TASK)
def test_a_search_can_be_declared_and_told_on_every_problem(half, number):
    objective = Objective(SUITES[half](Case(half, 0, number, 1)), 10)
    ours.one_worker(objective, 1, algorithm="random")
    assert objective.record.evaluations == 10
    assert objective.record.error > 0


def test_the_optimum_moves_and_lies_near_the_faces_in_every_second_instance():
    task = Task("bowl", "", lambda x: float(x @ x), [Axis(-1, 3)] * 4, [0] * 4)
    places = set()
    for case in (Case("bowls", 0, 1, number) for number in range(1, 9)):
        positions = np.array([axis.position_of(0) for axis in instance([task], case).axes])
        margins = np.minimum(positions, 1 - positions)
        assert margins.min() >= 0.03
        assert (margins.max() <= 0.2) == near_faces(case)
        places.add(tuple(positions))
    assert len(places) == 8


def test_regret_is_one_at_the_median_of_30_random_points_and_is_clipped():
    scales = scales_of(Problem(lambda x: x[0] + 5, 5.0, box([(0, 1)])), samples=20_000)
    results = np.random.default_rng(1).random((2000, 30)).min(axis=1)
    assert regret(np.median(results), scales) == pytest.approx(1, abs=0.15)
    assert [regret(error, scales) for error in (0, math.inf)] == [0.01, 10]


def test_a_near_copy_is_close_to_an_earlier_point_in_every_parameter():
    points = [[0.5, 0.5], [0.51, 0.49], [0.5, 0.9], [0.5, 0.5], [0.1, 0.9]]
    assert ours.near_copies(np.array(points)) == 2
