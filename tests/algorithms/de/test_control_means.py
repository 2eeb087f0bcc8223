"""Controls that draw F and CR around running means."""

import numpy as np
import pytest
from pytest import approx

from tests.algorithms.de.parts import Method
from tests.support.stepping import CHANCE, Steady, assert_follows, cauchy, normal, redrawn

# Two successes and a failure. Their Lehmer means are 0.68 for F and 0.82 for CR; weighted by
# the gains they are 0.76/1.4 and 2.44/2.8.
GENERATION = {"success": [1, 0, 1], "f": [0.2, 0.9, 0.8], "cr": [0.9, 0.5, 0.1], "gain": [3, 0, 1]}


def jade_f(centre):
    return redrawn(cauchy(centre, 0.1), high=np.inf)


def means(method):
    return [*method.memory.f, *method.memory.cr]


@pytest.mark.parametrize("name", ["jade", "imde", "shade", "shade-2013", "l-shade"])
def test_f_is_a_positive_cauchy_capped_at_1_and_cr_a_clipped_normal(name):
    method = Method(name)
    assert set(means(method)) == {0.5}
    method.memory.f[:], method.memory.cr[:] = 0.2, 0.9
    f, cr, _ = method.draw()
    assert_follows(f, jade_f(0.2))
    assert_follows(cr, normal(0.9, 0.1))
    assert (f.min() > 0, f.max(), cr.max()) == (True, 1, 1)


def test_jade_moves_a_tenth_of_the_way_to_the_lehmer_and_the_arithmetic_mean():
    jade = Method("jade")
    jade.learn(**GENERATION | {"cr": [0.9, 0.1, 0.5]})
    assert means(jade) == approx([0.45 + 0.068, 0.45 + 0.07])


def test_imde_moves_at_random_rates_to_the_power_means():
    imde = Method("imde")
    imde.learn([1, 1, 0], f=[0.04, 0.64, 0.9], cr=[0.25, 1, 0], rng=Steady(0.75))
    f, cr = ((0.008 + 0.512) / 2) ** (2 / 3), ((0.125 + 1) / 2) ** (2 / 3)
    assert means(imde) == approx([0.85 * 0.5 + 0.15 * f, 0.925 * 0.5 + 0.075 * cr])


def test_slade_turns_f_outside_the_range_into_1_and_redraws_its_cauchy_cr():
    slade = Method("slade")
    slade.memory.f[:], slade.memory.cr[:] = 0.1, 0.8
    f, cr, _ = slade.draw()
    assert_follows(f, lambda x: normal(0.1, 0.1)(x) - normal(0.1, 0.1)(0))
    assert f.max() == 1
    assert_follows(cr, redrawn(cauchy(0.8, 0.1)))


def test_slade_moves_a_tenth_of_the_way_to_the_arithmetic_means():
    slade = Method("slade")
    slade.learn([1, 0, 1], f=[0.2, 0.9, 0.4], cr=[0.9, 0.1, 0.7])
    assert means(slade) == approx([0.48, 0.53])


@pytest.mark.parametrize(
    ("name", "slots", "f", "cr"),
    [
        ("shade", 10, 0.68, 0.82),
        ("shade-2013", 100, 0.76 / 1.4, (3 * 0.9 + 0.1) / 4),
        ("l-shade", 6, 0.76 / 1.4, 2.44 / 2.8),
    ],
)
def test_a_generation_overwrites_one_slot_of_the_history(name, slots, f, cr):
    shade = Method(name)
    shade.learn(**GENERATION)
    rest = [0.5] * (slots - 1)
    assert means(shade) == approx([f, *rest, cr, *rest])


def test_slots_are_written_in_turn_and_read_at_random():
    shade = Method("shade", memory_size=2)
    for success, value in [(1, 0.1), (0, 0.2), (1, 0.3), (1, 0.7)]:
        shade.learn([success], f=value, cr=value)
    assert means(shade) == approx([0.7, 0.3, 0.7, 0.3])
    f, cr, _ = shade.draw()
    assert_follows(cr, lambda x: (normal(0.3, 0.1)(x) + normal(0.7, 0.1)(x)) / 2)
    assert np.median(f[cr < 0.4]) < 0.4 < 0.6 < np.median(f[cr > 0.6])  # both from one slot


@pytest.mark.parametrize("name", ["jade", "imde", "slade", "shade", "shade-2013", "l-shade", "jso"])
def test_a_generation_without_success_teaches_nothing(name):
    method = Method(name)
    before = means(method)
    method.learn([0, 0], f=0.9, cr=0.1)
    assert means(method) == before


@pytest.mark.parametrize(("name", "f"), [("shade", 0.9), ("shade-2013", 0.5), ("l-shade", 0.5)])
def test_a_tie_counts_only_where_the_mean_is_unweighted(name, f):
    shade = Method(name)
    shade.learn([1], f=0.9, cr=0.9, gain=0)
    assert shade.memory.f[0] == approx(f)


def test_a_terminal_slot_of_l_shade_gives_cr_0_until_it_is_overwritten():
    shade = Method("l-shade", memory_size=2)
    shade.learn([1], f=0.5, cr=0)
    assert (shade.draw().cr == 0).mean() == approx(0.5, abs=CHANCE)
    for _ in range(2):
        shade.learn([1], f=0.5, cr=0.8)
    assert shade.draw().cr.min() > 0


def test_jso_averages_with_the_old_slot_and_never_writes_the_last():
    jso = Method("jso")
    assert means(jso) == [0.3] * 4 + [0.9] + [0.8] * 4 + [0.9]
    for _ in range(5):
        jso.learn(**GENERATION)
    f, cr = (0.3 + 0.76 / 1.4) / 2, (0.8 + 2.44 / 2.8) / 2
    assert means(jso) == approx([f] * 4 + [0.9] + [cr] * 4 + [0.9])


@pytest.mark.parametrize(
    ("progress", "most_f", "least_cr"),
    [(0.24, 0.7, 0.7), (0.25, 0.7, 0.6), (0.5, 0.7, 0.0), (0.6, 1.0, 0.0)],
)
def test_jso_limits_f_and_cr_early_in_the_budget(progress, most_f, least_cr):
    jso = Method("jso")
    jso.memory.cr[0] = 0.05
    f, cr, _ = jso.draw(progress=progress)
    assert (f.max(), cr.min()) == (most_f, least_cr)


@pytest.mark.parametrize(
    ("u", "f", "cr"), [(0.3, 0.5 + 0.1 / 3, 0.5 - 0.05 / 3), (0.4, 0.5 - 0.2 / 3, 0.5 + 0.1 / 3)]
)
def test_yade_explores_as_often_as_values_and_distances_disagree(u, f, cr):
    # By value the ranks are 1 2 3 4 5 and by distance 1 2 5 4 3, so Ī = 4/12.
    yade, line = Method("yade", size=5), [[0.0], [0.1], [0.9], [0.6], [0.3]]
    shifts = np.array([1 + 1 - 5, 2 + 2 - 5, 3 + 5 - 5, 4 + 4 - 5, 5 + 3 - 5]) / 10
    for _ in range(2):  # breeding one generation twice moves the means once
        draw = yade.draw(range(5), members=line, rng=Steady(u))
        assert draw.f == approx(f + shifts)
        assert draw.cr == approx(cr - shifts)


def test_yade_gives_the_means_to_a_member_that_is_good_but_far_or_bad_but_near():
    yade, line = Method("yade", size=5), [[0.0], [0.9], [0.5], [0.6], [0.1]]
    draw = yade.draw([1, 4], members=line)
    assert draw.f.tolist() == [yade.memory.f[0]] * 2
    assert draw.cr.tolist() == [yade.memory.cr[0]] * 2
