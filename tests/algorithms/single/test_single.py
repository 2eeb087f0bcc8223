"""SNUM, nuSA, ISPO and 3SOME."""

import numpy as np
import pytest
from pytest import approx

from asktell_algorithms import InputError, Optimizer
from asktell_algorithms.core.ranking import FAILED
from asktell_algorithms.single import ENTRIES
from tests.support.stepping import Steady, Stepper, sphere

START = np.array([0.5, 0.3])
every_entry = pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)


def started(name, point=START, **options):
    single = Stepper(name, len(point), **options)
    single.plant([point], 5)
    return single


def step(single, fitness=9, u=None):
    return single.answer(fitness, None if u is None else Steady(u))[0]


def held(single):
    return single.shown["population"][0]


@pytest.mark.parametrize(("fitness", "kept"), [(4, True), (5, False)])
def test_snum_mutates_one_coordinate_and_keeps_a_gain(fitness, kept):
    snum = started("snum", budget=4)
    trial = step(snum, fitness, u=0.6)
    assert trial == approx([0.5, 0.3 - 0.3 * (1 - 0.6 ** (0.75**6))])
    assert (held(snum) == (trial if kept else START)).all()


def heated(**options):
    """Eleven random points: the first has 8, the best 5 and the worst that succeeded 10."""
    nusa = Stepper("nusa", **options)
    for fitness in [8, 10, FAILED, *[9] * 7]:
        step(nusa, fitness)
    nusa.plant([START], 5)
    return nusa


@pytest.mark.parametrize(("budget", "cooling"), [(3000, 0.9), (120, 0.1), (15, 1e-4)])
def test_nusa_starts_from_the_best_and_cools_every_three_trials(budget, cooling):
    nusa = heated(budget=budget)
    assert (held(nusa) == START).all()
    first = -(10 - 8) / np.log(0.9)
    for trial in range(7):
        assert nusa.shown["temperature"] == approx(first * cooling ** (trial // 3))
        step(nusa)


def test_nusa_mutates_all_coordinates_by_the_progress_of_its_stage():
    nusa = heated(budget=30)
    nusa.run.evaluations = 14  # in the fifth of ten stages
    assert step(nusa, u=0.25) == approx(START + (1 - START) * (1 - 0.25 ** (0.6**5)))


@pytest.mark.parametrize(
    ("rise", "u", "taken"), [(2, 0.89, True), (2, 0.91, False), (0, 0.999, True)]
)
def test_nusa_first_accepts_the_largest_rise_nine_times_in_ten(rise, u, taken):
    nusa = heated()
    trial = step(nusa, 5 + rise, u)
    assert (held(nusa) == (trial if taken else START)).all()


def test_nusa_without_heat_takes_no_rise():
    nusa = started("nusa", initial_solutions=1)
    step(nusa, 5)
    step(nusa, 5.001, u=1e-9)
    assert nusa.shown["fitness"] == [5]


def test_ispo_doubles_a_step_that_works_and_quarters_one_that_fails():
    ispo = started("ispo")
    first = 0.05
    second = 0.05 / 2**10 + 2 * first
    third = 0.05 / 3**10 + 2 * second
    fourth = 0.05 / 4**10 + 2 * second / 4
    ends = [first, first + second, first + second + third, first + second + fourth]
    for fitness, end in zip([4, 4, 9, 9], ends, strict=True):
        assert step(ispo, fitness, u=0.55) == approx([0.5 + end, 0.3])


def test_ispo_forgets_a_tiny_step_clips_and_goes_on_to_the_next_coordinate():
    ispo = started("ispo")
    step(ispo, 5, u=0.5 + 3e-5)
    step(ispo, 9, u=0.5)
    assert (step(ispo, 9, u=0.5) == held(ispo)).all()
    for _ in range(27):
        step(ispo)
    assert step(ispo, u=0.1).tolist() == [held(ispo)[0], 0]


def test_3some_tries_far_points_until_one_gains_and_then_near_ones():
    some = started("3some", np.full(40, 0.95))
    # The block is 1 + ⌊ln 0.7 / ln Cr⌋ long, with Cr = 2^(−1/38) and then 2^(−1/2).
    for fitness in (9, 5, 4):
        far = step(some, fitness, u=0.3)
        assert far == approx([0.95] * 12 + [0.3] * 20 + [0.95] * 8)
    assert step(some, u=0.3) - far == approx([0] * 12 + [-0.04] * 2 + [0] * 26)
    assert step(some, u=0.99)[39] == approx(0.95 + 0.098 - 1)


def at_the_short_stage(**options):
    some = started("3some", **options)
    some.plant([START], 4)
    for _ in range(8):
        assert some.shown["stage"] == "middle"
        step(some)
    assert some.shown["stage"] == "short"
    return some


def test_a_middle_round_with_a_gain_is_repeated():
    some = started("3some")
    for fitness in [4, 3, *[9] * 14]:
        step(some, fitness)
        assert some.shown["stage"] == "middle"
    step(some)
    assert some.shown["stage"] == "short"


def test_the_short_stage_steps_down_then_half_up_and_halves_after_a_sweep_without_gain():
    some = at_the_short_stage()
    probes = [
        (9, [0.1, 0.3]), (9, [0.7, 0.3]), (9, [0.5, 0.9]), (9, [0.5, 0.5]),
        (3, [0.3, 0.3]), (3, [0.3, 0.1]),  # a gain, then a tie: neither turns round
        (9, [0.1, 0.3]),
    ]  # fmt: skip
    for fitness, expected in probes:
        assert step(some, fitness) == approx(expected)


@pytest.mark.parametrize(("fitness", "stage"), [(3, "middle"), (4, "long")])
def test_the_short_stage_leads_to_the_middle_one_only_if_it_gained(fitness, stage):
    some = at_the_short_stage(sweeps=2)
    for _ in range(4):
        assert some.shown["stage"] == "short"
        step(some, fitness)
    assert some.shown["stage"] == stage


@every_entry
def test_it_is_sequential_exactly_if_its_entry_says_so(entry):
    optimizer = Optimizer(bounds=[[0, 1]] * 2, budget=50, algorithm=entry.name, seed=1)
    assert entry.sequential == (entry.name in ("ispo", "3some"))
    assert len(optimizer.ask(3) + optimizer.ask(3)) == (1 if entry.sequential else 6)
    assert not optimizer.finished


@every_entry
@pytest.mark.parametrize("wrapper", ["csm", "acos"])
def test_a_wrapper_is_refused_with_the_reason(entry, wrapper):
    with pytest.raises(InputError, match="keeps a single point"):
        Stepper(f"{wrapper}-{entry.name}")


@every_entry
def test_it_converges_after_failures_and_says_how_it_reads_its_source(entry):
    single = Stepper(entry.name, 4, budget=1500)
    for _ in range(15):
        step(single, FAILED)
    assert len(single.shown["population"]) == 0
    assert single.minimise(sphere) < 1e-2
    assert single.shown["fitness"] == approx(sphere(single.shown["population"]))
    assert entry.fidelity == "published"
    assert entry.interpretations
