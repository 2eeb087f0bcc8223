"""Controls that count successes."""

from itertools import product

import pytest
from pytest import approx

from tests.algorithms.de.parts import Method, pairs
from tests.support.stepping import (
    CHANCE,
    Steady,
    assert_follows,
    cauchy,
    normal,
    redrawn,
)

NINE = list(product([0.5, 0.8, 1], [0, 0.5, 1]))
SIXTY_THREE = set(
    product([0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99], [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99])
)


def reward(method, pair, count, failures=0):
    draw = method.draw()
    tag = draw.tags[(draw.f == pair[0]) & (draw.cr == pair[1])][0]
    method.learn([1] * count + [0] * failures, tags=tag)


def test_competitive_draws_a_pair_in_proportion_to_its_successes_plus_two():
    method = Method("competitive")
    assert pairs(method.draw()) == approx(dict.fromkeys(NINE, 1 / 9), abs=0.01)
    reward(method, (0.8, 1), 18, failures=7)
    expected = dict.fromkeys(NINE, 2 / 36) | {(0.8, 1): 20 / 36}
    assert pairs(method.draw()) == approx(expected, abs=CHANCE)


@pytest.mark.parametrize(("successes", "share"), [(71, 73 / 89), (72, 1 / 9)])
def test_competitive_forgets_once_a_chance_falls_to_1_in_45(successes, share):
    method = Method("competitive")
    reward(method, (1, 0), successes)
    assert pairs(method.draw())[1, 0] == approx(share, abs=CHANCE)


@pytest.mark.parametrize(("size", "different"), [(20, 20), (63, 63), (100, 63)])
def test_dedps_deals_out_its_pairs_without_replacement(size, different):
    dealt = set(pairs(Method("dedps", size).draw(range(size))))
    assert len(dealt) == different
    assert dealt <= SIXTY_THREE


def test_dedps_keeps_the_half_with_the_best_success_rate_every_50_generations():
    dedps = Method("dedps")
    f, _, tags = dedps.draw([0] * 63)
    # A small F succeeds more often in all, but in a smaller share of its uses.
    dedps.learn(f > 0, tags=tags, number=47)
    dedps.learn(f[f < 0.7] > 0, tags=tags[f < 0.7], number=48)
    dedps.learn(f[f < 0.8] < 0, tags=tags[f < 0.8], number=49)
    assert len(pairs(dedps.draw([0] * 63))) == 63
    sizes = []
    for number in (50, 100, 150, 200, 250):
        dedps.learn([], number=number)
        kept = set(pairs(dedps.draw([0] * 63)))
        sizes.append(len(kept))
        assert number > 50 or {pair for pair in SIXTY_THREE if pair[0] >= 0.8} <= kept
        assert not dedps.memory.successes.any()
    assert sizes == [32, 16, 8, 4, 4]


@pytest.mark.parametrize(
    ("name", "cdf"), [("sade", normal(0.95, 0.1)), ("sade-2009", redrawn(normal(0.95, 0.1)))]
)
def test_sade_leaves_f_unrepaired_and_draws_cr_around_the_strategys_mean(name, cdf):
    sade = Method(name, strategies=2)
    assert sade.memory.cr.tolist() == [0.5, 0.5]
    sade.memory.cr[1] = 0.95
    f, cr, _ = sade.draw(strategy=1)
    assert_follows(f, normal(0.5, 0.3))
    assert f.min() < 0 < 1 < f.max()
    assert_follows(cr, cdf)
    assert cr.max() <= 1


@pytest.mark.parametrize(("name", "unused"), [("sade", 0.5), ("sade-2009", 0.37)])
def test_sade_takes_the_median_of_each_strategys_successes_in_the_last_50_generations(name, unused):
    sade, rng = Method(name, strategies=3), Steady(0.37)
    sade.learn([1, 1], cr=[0.1, 0.2], number=1)
    sade.learn([1, 1, 0, 1], cr=[0.9, 0.4, 0.0, 0.7], strategies=[0, 0, 0, 1], number=49)
    assert sade.memory.cr.tolist() == [0.5] * 3
    sade.learn([0], number=50, rng=rng)
    assert sade.memory.cr == approx([0.3, 0.7, unused])
    sade.learn([0], number=51, rng=rng)
    assert sade.memory.cr == approx([0.65, 0.7, unused])


def test_sansde_draws_f_from_a_normal_or_a_cauchy_and_clips_it():
    sansde = Method("sansde")
    assert sansde.memory.normal_probability == 0.5
    sansde.memory.normal_probability = 0.8
    f, cr, tags = sansde.draw()
    assert tags.mean() == approx(0.2, abs=CHANCE)
    assert_follows(f[tags == 0], normal(0.5, 0.3))
    assert_follows(f[tags == 1], cauchy(0, 1))
    assert (f.min(), f.max()) == (0, 1)
    assert_follows(cr, normal(0.5, 0.1))


def test_sansde_compares_the_success_rates_every_50_generations():
    sansde = Method("sansde")
    memory = sansde.memory
    sansde.learn([1, 1, 1, 0, 1, 0, 0], tags=[0, 0, 0, 0, 1, 1, 1], number=49)
    assert memory.normal_probability == 0.5
    sansde.learn([0, 0], tags=1, number=50)
    assert memory.normal_probability == approx(3 * 5 / (3 * 5 + 1 * 4))
    sansde.learn([1, 0, 1], tags=[0, 0, 1], number=100)
    assert memory.normal_probability == approx(1 * 1 / (1 * 1 + 1 * 2))
    sansde.learn([0, 0], tags=[0, 1], number=150)
    assert memory.normal_probability == approx(1 / 3)


def test_sansde_weights_the_last_50_generations_cr_by_gain():
    sansde = Method("sansde")
    sansde.learn([1], cr=0.2, gain=6, number=1)
    sansde.learn([1, 0], cr=[0.8, 0.1], gain=[2, 0], number=49)
    assert sansde.memory.cr == [0.5]
    for number, mean in [(50, 0.35), (51, 0.8), (99, 0.8)]:
        sansde.learn([0], number=number)
        assert sansde.memory.cr == approx([mean])
