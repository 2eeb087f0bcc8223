"""The mutations. Members are unit vectors, so a mutant shows the weight of each member in it."""

from itertools import permutations

import numpy as np
import pytest
from pytest import approx

from asktell_algorithms.de.mutation import OPERATORS, Donors, elite_size
from asktell_algorithms.de.options import DeOptions
from asktell_algorithms.de.sampling import distinct_picks
from tests.algorithms.de.parts import generation_of
from tests.support.stepping import (
    CHANCE,
    MANY,
    Steady,
    assert_follows,
    shares_of,
    uniform,
)

FITNESS = [5, 3, 1, 7, 2, 6, 4, 8]
BEST, SECOND = 2, 4
UNIT = np.eye(11)  # eight members, then three in the archive
F = 0.3


def mutate(name, slots, options=None, **generation):
    """The mutants, and the vectors of the parent, r1, r2, ... of each."""
    generation = generation_of(FITNESS, UNIT[:8], UNIT[8:], **generation)
    donors = Donors(generation, np.array(slots), OPERATORS[name].picks, options or DeOptions())
    return OPERATORS[name].mutate(donors, np.full((len(slots), 1), F)), UNIT[donors.picks]


def assert_uniform_over(vectors, members):
    """Each row is one of these members, and all of them are equally likely."""
    chosen = vectors.argmax(axis=1)
    np.testing.assert_allclose(vectors, UNIT[chosen], atol=1e-12)
    expected = dict.fromkeys(members, 1 / len(members))
    assert shares_of(chosen) == approx(expected, abs=2.2 / len(chosen) ** 0.5)


@pytest.mark.parametrize(
    ("name", "equation"),
    {
        "rand/1": lambda x, a, b, c: a + F * (b - c),
        "rand/2": lambda x, a, b, c, d, e: a + F * (b - c) + F * (d - e),
        "best/1": lambda x, a, b: UNIT[BEST] + F * (a - b),
        "best/2": lambda x, a, b, c, d: UNIT[BEST] + F * (a - b) + F * (c - d),
        "current-to-rand/1": lambda x, a, b, c: x + F * (a - x) + F * (b - c),
        "current-to-best/1": lambda x, a, b: x + F * (UNIT[BEST] - x) + F * (a - b),
        "sade/current-to-best/2": lambda x, a, b, c, d: x + F * (UNIT[BEST] - x + a - b + c - d),
    }.items(),
)
def test_a_mutant_follows_its_equation(name, equation):
    mutants, vectors = mutate(name, list(range(8)) * 5)
    assert mutants == approx(equation(*vectors))
    assert vectors.sum(axis=0).max() == 1  # the parent and the r's all differ


@pytest.mark.parametrize("archive", [True, False])
@pytest.mark.parametrize(("name", "base"), [("current-to-pbest/1", 0), ("rand-to-pbest/1", 1)])
def test_pbest_is_one_of_the_best_two_and_the_last_member_may_come_from_the_archive(
    name, base, archive
):
    mutants, vectors = mutate(name + ("" if archive else "/no-archive"), [0] * MANY)
    # v = base + F(pbest − base) + F(r − y), which leaves pbest − y. Take one draw of the r's.
    rest = (mutants - (1 - F) * vectors[base]) / F - vectors[base + 1]
    others = [5, 6][: base + 1]
    drawn = (others == vectors[1 : base + 2].argmax(axis=2).T).all(axis=1)
    free = set(range(11 if archive else 8)) - {0, *others}
    expected = [UNIT[pbest] - UNIT[y] for pbest in (BEST, SECOND) for y in free]
    found = shares_of(rest[drawn].round(9) + 0.0)
    assert found == approx(shares_of(np.array(expected)), abs=1.3 / drawn.sum() ** 0.5)


@pytest.mark.parametrize(("progress", "weight"), [(0.1, 0.7), (0.2, 0.8), (0.39, 0.8), (0.4, 1.2)])
def test_jso_weights_its_pull_by_progress_and_avoids_the_parent(progress, weight):
    mutants, (x, r1, _) = mutate("jso", [BEST] * 2000, progress=progress)
    y = r1 - (mutants - x - weight * F * (UNIT[SECOND] - x)) / F
    assert_uniform_over(y[r1[:, 0] == 1], set(range(11)) - {BEST, 0})


def test_jso_lets_the_parent_be_its_own_pbest_in_the_second_half():
    mutants, _ = mutate("jso", [BEST] * MANY, progress=0.5)
    assert shares_of(mutants[:, BEST].round(9)) == approx({0.64: 0.5, 1: 0.5}, abs=CHANCE)


def test_sade_moves_a_uniform_share_of_the_way_to_r1():
    mutants, (x, a, b, c) = mutate("sade/current-to-rand/1", [0] * MANY)
    share = (mutants * a).sum(axis=1, keepdims=True)
    np.testing.assert_allclose(mutants, x + share * (a - x) + F * (b - c), atol=1e-12)
    assert_follows(share[:, 0], uniform())


def test_code_scales_the_first_difference_of_rand_2_by_a_uniform_number():
    mutants, (_, a, b, c, d, e) = mutate("code/rand/2", [0] * MANY)
    share = (mutants * b).sum(axis=1, keepdims=True)
    np.testing.assert_allclose(mutants, a + share * (b - c) + F * (d - e), atol=1e-12)
    assert_follows(share[:, 0], uniform())


def test_code_draws_the_members_of_current_to_rand_with_replacement():
    mutants, _ = mutate("code/current-to-rand/1", [0], rng=Steady(0.4))
    assert mutants[0] == approx(0.6 * UNIT[0] + 0.4 * UNIT[3])  # r1 = r2 = r3 = ⌊0.4·8⌋


@pytest.mark.parametrize(("name", "base"), [("ide/current", 0), ("ide/rand", 1)])
def test_ide_moves_an_inferior_base_towards_a_superior_member(name, base):
    # At 90 % of the budget ps = 0.1 + 0.9/√10 = 0.385, so three of the eight are superior.
    superiors = [BEST, SECOND, 1]
    for u in (0.1, 0.5, 0.9):
        mutants, vectors = mutate(name, range(8), progress=0.9, rng=Steady(u))
        origin, r1, r2, r3 = vectors[base:]
        superior = origin[:, superiors].any(axis=1, keepdims=True)
        goal = np.where(superior, r1, UNIT[superiors[int(3 * u)]])
        assert mutants == approx(origin + F * (goal - origin) + F * (r2 - r3))


def test_ide_replaces_a_share_of_the_last_members_components():
    mutants, _ = mutate("ide/current", [0] * MANY, progress=0.9)
    disturbed = -mutants[:, 8:].ravel() / F  # every member is 0 there
    assert (disturbed > 0).mean() == approx(0.1 * 0.385, abs=0.004)
    assert_follows(disturbed[disturbed > 0], uniform())


def test_random_members_are_uniform_over_the_orders_of_the_others():
    picks = distinct_picks(np.random.default_rng(1), np.full(MANY, 2), 5, 3)
    expected = dict.fromkeys(permutations([0, 1, 3, 4], 3), 1 / 24)
    assert shares_of(picks[1:].T) == approx(expected, abs=0.006)


def test_a_population_too_small_repeats_members_but_never_the_parent():
    picks = distinct_picks(np.random.default_rng(1), np.arange(4).repeat(50), 4, 5)
    assert (np.arange(4) == np.sort(picks[:4], axis=0).T).all()
    assert (picks[1:] != picks[0]).all()


@pytest.mark.parametrize(
    ("options", "size", "progress", "expected"),
    [
        ({}, 100, 0.5, 5),
        ({}, 20, 0.5, 2),
        ({"p_best": 0.11}, 180, 0.0, 20),
        ({"p_best": 0.25, "p_best_rule": "falling"}, 80, 0.0, 20),
        ({"p_best": 0.25, "p_best_rule": "falling"}, 80, 1.0, 10),
    ],
)
def test_the_number_of_pbest_members(options, size, progress, expected):
    generation = generation_of(range(size), progress=progress)
    assert elite_size(DeOptions(**options), generation, 1) == expected


def test_shade_draws_p_between_two_members_and_a_fifth():
    options = DeOptions(p_best=0.2, p_best_rule="random")
    sizes = elite_size(options, generation_of(range(25)), MANY)
    assert shares_of(sizes) == approx({2: 1 / 6, 3: 1 / 3, 4: 1 / 3, 5: 1 / 6}, abs=CHANCE)
    assert set(elite_size(options, generation_of(range(6)), 100)) == {2}
