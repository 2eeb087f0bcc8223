"""Controls that learn nothing, at the default settings of Tanabe and Fukunaga (2020)."""

import pytest
from pytest import approx

from asktell_algorithms import InputError
from tests.algorithms.de.parts import Method, pairs
from tests.support.stepping import (
    CHANCE,
    MANY,
    assert_follows,
    normal,
    redrawn,
    uniform,
)


def only_pair(draw):
    [pair] = pairs(draw)
    return pair


def test_fixed():
    assert only_pair(Method("fixed").draw([0, 1])) == (0.5, 0.9)
    assert only_pair(Method("fixed", f=0.8, cr=0).draw([0, 1])) == (0.8, 0)


def test_dersf():
    f, cr, _ = Method("dersf").draw()
    assert_follows(f, uniform(0.5, 1))
    assert (cr == 0.9).all()


@pytest.mark.parametrize(("progress", "f"), [(0, 1.2), (0.25, 1.0), (1, 0.4)])
def test_detvsf(progress, f):
    assert only_pair(Method("detvsf").draw([0, 1], progress=progress)) == approx((f, 0.9))


@pytest.mark.parametrize(("number", "f"), [(1, 0.8), (2, 0.5), (3, 0.2), (4, 0.5), (101, 0.8)])
def test_sinde(number, f):
    draw = Method("sinde").draw([0, 1], number=number, progress=0.6)
    assert only_pair(draw) == approx((f, 1 - f))


def test_zmde():
    f, cr, _ = Method("zmde").draw()
    assert_follows(f, normal(0.75, 0.1))
    assert f.max() == 1
    assert_follows(cr, uniform(0.8, 1))


def test_code():
    expected = dict.fromkeys([(1, 0.1), (1, 0.9), (0.8, 0.2)], 1 / 3)
    assert pairs(Method("code").draw()) == approx(expected, abs=CHANCE)


def test_swde():
    expected = dict.fromkeys([(0.5, 0), (0.5, 1), (2, 0), (2, 1)], 1 / 4)
    assert pairs(Method("swde").draw()) == approx(expected, abs=CHANCE)


@pytest.mark.parametrize(
    ("least", "most", "f"),
    [(2, 10, 0.8), (-10, -1, 0.9), (-2, 8, 0.75), (9, 10, 0.4), (0, 3, 1), (-3, 0, 1), (0, 0, 0.4)],
)
def test_depd(least, most, f):
    draw = Method("depd").draw([0, 1], fitness=[most, least, least, (least + most) / 2])
    assert only_pair(draw) == approx((f, 0.5))


def test_rde_reads_the_rank_of_the_base_vector():
    f, cr, _ = Method("rde").draw([0, 0, 0], bases=[3, 2, 1], fitness=[4, 9, 5, 1, 7])
    assert f == approx([0.6, 0.775, 0.95])
    assert cr == approx([0.95, 0.9, 0.85])


def test_ide_centres_f_on_the_rank_of_the_base_and_cr_on_that_of_the_parent():
    f, cr, _ = Method("ide").draw(bases=[3] * MANY, fitness=[9, 4, 5, 1, 7])
    assert_follows(f, redrawn(normal(1 / 5, 0.1)))
    assert_follows(cr, redrawn(normal(5 / 5, 0.1)))


@pytest.mark.parametrize(
    ("control", "option"), [("jade", {"f": 0.5}), ("jde", {"cr": 0.5}), ("rde", {"memory_size": 5})]
)
def test_an_option_that_the_control_would_ignore_is_refused(control, option):
    with pytest.raises(InputError, match=f"no effect under control '{control}'"):
        Method(control, **option)
