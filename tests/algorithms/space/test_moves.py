"""Moves for permutations and for points under sums."""

from itertools import combinations

import numpy as np

from asktell_algorithms.core.moves import compensated, reordered
from asktell_algorithms.core.problem import LinearRules


def test_a_reordering_is_any_swap_insertion_or_reversal():
    order, expected = [3, 0, 4, 1, 2], set()
    for first, last in combinations(range(5), 2):
        a, *middle, b = order[first : last + 1]
        for stretch in ([b, *middle, a], [*middle, b, a], [b, a, *middle], [b, *middle[::-1], a]):
            expected.add((*order[:first], *stretch, *order[last + 1 :]))
    points = np.tile([0.25, *(np.argsort(order) + 0.5) / 5], (2000, 1))
    moved = reordered(points, slice(1, 6), np.random.default_rng(0))
    assert set(map(tuple, moved[:, 1:].argsort(axis=1).tolist())) == expected
    assert (moved[:, 0] == 0.25).all()


def test_what_one_part_gains_comes_from_one_that_has_some():
    rules = LinearRules(np.array([[1.0, 1.0, 2.0]]), np.ones(1), np.ones(1))
    start, moved = np.array([0.5, 0.0, 0.25]), np.array([0.75, 0.0, 0.25])
    assert compensated(start, moved, rules, np.random.default_rng(0)).tolist() == [0.75, 0, 0.125]
