"""Controls in which each member carries its own F and CR."""

import numpy as np
import pytest
from pytest import approx

from tests.algorithms.de.parts import Method
from tests.support.stepping import (
    CHANCE,
    MANY,
    Steady,
    assert_follows,
    cauchy,
    normal,
    redrawn,
    shares_of,
    uniform,
)


def assert_renews(draw, f, cr, chance):
    """Each is drawn anew with this chance, by its own coin: F from [0.1, 1], CR from [0, 1]."""
    new_f, new_cr = draw.f != f, draw.cr != cr
    found = [new_f.mean(), new_cr.mean(), (new_f & new_cr).mean()]
    assert found == approx([chance, chance, chance**2], abs=0.01)
    assert_follows(draw.f[new_f], uniform(0.1, 1))
    assert_follows(draw.cr[new_cr], uniform())


def test_jde_starts_at_half_and_nine_tenths_and_renews_one_value_in_ten():
    assert_renews(Method("jde").draw(), 0.5, 0.9, chance=0.1)


@pytest.mark.parametrize(
    ("fitness", "diversity"), [([2, 2, 6, 6], 2 / 4), ([1, 1, 1, 5], 3**0.5 / 4), ([3] * 4, 0)]
)
def test_fdsade_renews_more_often_the_less_the_values_are_spread(fitness, diversity):
    assert_renews(Method("fdsade").draw(fitness=fitness), 0.5, 0.9, 0.3 * (1 - diversity))


def test_isade_starts_uniform():
    memory = Method("isade", size=MANY).memory
    assert_follows(memory.f, uniform())
    assert_follows(memory.cr, uniform())


def test_isade_shrinks_the_values_of_a_member_better_than_the_mean_and_renews_the_rest():
    isade = Method("isade")
    isade.memory.f[:], isade.memory.cr[:] = 0.9, 0.6
    f, cr, _ = isade.draw(fitness=[3, 2, 6, 13])  # α = (3 − 2)/(6 − 2)
    assert shares_of(f.round(9)) == approx({0.3: 0.1, 0.9: 0.9}, abs=0.01)
    assert shares_of(cr.round(9)) == approx({0.15: 0.1, 0.6: 0.9}, abs=0.01)
    for fitness in ([6, 2, 3, 13], [5, 5, 5, 5]):
        assert_renews(isade.draw(fitness=fitness), 0.9, 0.6, chance=0.1)


@pytest.mark.parametrize("name", ["jde", "fdsade", "isade", "sde"])
def test_only_a_successful_trial_passes_its_values_on(name):
    method = Method(name)
    f, cr = method.memory.f.copy(), method.memory.cr.copy()
    method.learn([True, False], slots=[2, 1], f=[0.11, 0.22], cr=[0.33, 0.44])
    f[2], cr[2] = 0.11, 0.33
    assert (method.memory.f == f).all()
    assert (method.memory.cr == cr).all()


def test_values_follow_their_member_to_its_new_slot():
    jde = Method("jde")
    jde.memory.f[:], jde.memory.cr[:] = [0.1, 0.2, 0.3, 0.4], [0.5, 0.6, 0.7, 0.8]
    jde.control.follow(jde.memory, np.array([3, 1]))
    f, cr, _ = jde.draw([0, 1], rng=Steady(0.5))
    assert (f.tolist(), cr.tolist()) == ([0.4, 0.2], [0.8, 0.6])


def fractional(cdf):
    return lambda x: sum(cdf(whole + x) - cdf(whole) for whole in range(-3, 4))


def test_sde_breeds_f_from_three_members_and_keeps_fractional_parts():
    assert_follows(Method("sde", size=MANY).memory.f, fractional(normal(0.5, 0.15)))
    sde = Method("sde", size=3)
    sde.memory.f[:] = [0.1, 0.3, 0.9]
    f, cr, _ = sde.draw()
    around = [fractional(normal(m, 0.5 * gap)) for m, gap in [(0.1, 0.6), (0.3, 0.8), (0.9, 0.2)]]
    assert_follows(f, lambda x: sum(cdf(x) for cdf in around) / 3)
    assert_follows(cr, fractional(normal(0.5, 0.15)))
    assert 0 <= f.min() < f.max() < 1


def test_epsde_draws_from_its_two_pools():
    memory = Method("epsde", size=MANY).memory
    assert shares_of(memory.f) == approx({k / 10: 1 / 6 for k in range(4, 10)}, abs=CHANCE)
    assert shares_of(memory.cr) == approx({k / 10: 1 / 9 for k in range(1, 10)}, abs=CHANCE)


def two_peaked_cr(x):
    return (cauchy(0.1, 0.1)(x) + cauchy(0.95, 0.1)(x)) / 2


def test_cobide_draws_each_from_two_cauchy_peaks():
    memory = Method("cobide", size=MANY).memory
    low, high = (redrawn(cauchy(peak, 0.1), high=np.inf) for peak in (0.65, 1))
    assert_follows(memory.f, lambda x: (low(x) + high(x)) / 2)
    assert_follows(memory.cr, two_peaked_cr)
    assert (memory.f.max(), memory.cr.min(), memory.cr.max()) == (1, 0, 1)
    assert abs(np.corrcoef(memory.f, memory.cr)[0, 1]) < 0.03


def test_the_original_cobide_turns_a_negative_cr_into_a_tenth():
    cr = Method("cobide-2014", size=MANY).memory.cr
    assert_follows(cr, lambda x: two_peaked_cr(x) - (x < 0.1) * two_peaked_cr(0))


@pytest.mark.parametrize("name", ["epsde", "cobide", "cobide-2014"])
def test_a_pair_is_kept_after_a_success_and_drawn_anew_after_a_failure(name):
    method = Method(name)
    method.memory.f[:], method.memory.cr[:] = 0.123, 0.456
    method.learn([True, False, True, False], f=0.123, cr=0.456)
    f, cr, _ = method.draw([0, 1, 2, 3])
    assert (f == 0.123).tolist() == (cr == 0.456).tolist() == [True, False, True, False]
