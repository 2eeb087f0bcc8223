"""Selection, the archive, population reduction, restarts and late results."""

import numpy as np
import pytest
from pytest import approx

from asktell_algorithms import InputError
from asktell_algorithms.core.ranking import FAILED
from asktell_algorithms.de.breeding import CR, F
from asktell_algorithms.de.population import Population
from asktell_algorithms.wrappers.host import SLOT
from tests.support.stepping import Steady, Stepper, rows, sphere


def populated(name="de", fitness=(4, 3, 2, 1), **options):
    de = Stepper(name, population_size=len(fitness), **options)
    return de, de.answer(fitness)


@pytest.mark.parametrize(("name", "tie_wins"), [("jade", False), ("shade", True), ("de", True)])
def test_a_better_trial_replaces_its_parent_which_enters_the_archive(name, tie_wins):
    de, parents = populated(name)
    trials = de.answer([0, 3, 9, FAILED])
    expected = [trials[0], (trials if tie_wins else parents)[1], parents[2], parents[3]]
    assert (de.shown["population"] == expected).all()
    assert de.shown["fitness"].tolist() == [0, 3, 2, 1]
    assert de.shown["archive"].tolist() == [parents[0].tolist()]


def test_jade_learns_from_the_f_and_cr_of_its_successful_trials():
    de, _ = populated("jade")
    batch = de.propose()
    de.tell(batch, [0, 9, 0, 1])
    f, cr = batch.tickets[[0, 2]][:, [F, CR]].T
    assert de.shown["memories"]["f"] == approx([0.45 + 0.1 * (f @ f) / f.sum()])
    assert de.shown["memories"]["cr"] == approx([0.45 + 0.1 * cr.mean()])


def test_a_full_archive_loses_old_and_new_entries_alike():
    de, first = populated("jade", [9] * 400)
    de.answer(8)
    de.answer(7)
    assert len(de.shown["archive"]) == 400
    assert np.isin(de.shown["archive"], first).all(axis=1).mean() == approx(0.5, abs=0.12)


@pytest.mark.parametrize(
    ("mutation", "ranks"),
    [("best/1", [0, 0, 0, 0]), ("current-to-best/1", [3, 2, 1, 0]), ("rand/1", [2, 3, 3, 3])],
)
def test_a_control_by_rank_sees_the_mutations_base_vector(mutation, ranks):
    de, _ = populated(mutation=mutation, control="rde")
    tickets = de.propose(Steady(0)).tickets  # r1 is the first member that is not the parent
    assert tickets[:, F] == approx(0.6 + 0.35 * np.array(ranks) / 3)


def test_current_to_rand_of_code_skips_the_crossover():
    de, parents = populated("code", range(30), dimension=40)
    changed = (de.propose().points.reshape(30, 3, 40) != parents[:, None]).mean(axis=2)
    assert np.median(changed[:, 2]) == 1
    assert changed[:, :2].min(axis=0).max() < 0.2


def test_the_population_shrinks_linearly_and_drops_its_worst():
    de, _ = populated("l-shade", range(20, 0, -1), budget=160)
    de.answer(99)
    assert sorted(de.shown["fitness"]) == list(range(1, 17))  # 20 − 16·40/160
    while de.run.evaluations < 160:
        de.answer(-de.run.evaluations)
        size = max(4, int(20 - de.run.evaluations / 10 + 0.5))
        assert len(de.shown["population"]) == size
        assert len(de.shown["archive"]) <= round(2.6 * size)
    assert len(de.shown["archive"]) == 10


def test_a_raised_budget_refills_the_population():
    de, _ = populated("l-shade", range(20), budget=160)
    de.minimise(sphere)
    de.run.budget = 4 * de.run.evaluations
    de.answer(50)
    assert len(de.shown["population"]) == 16


def test_a_final_size_above_the_first_is_refused():
    with pytest.raises(InputError, match="final_population_size: is 9, more than"):
        Stepper("de", population_size=8, final_population_size=9)


@pytest.mark.parametrize(
    ("width", "spread", "evaluations", "spent"),
    [
        (0.6e-12, 1.1e-9, 1099, False),
        (0.4e-12, 1.1e-9, 1099, True),  # one parameter, at 0.5, within a share of 1e-12
        (0.6e-12, 0.9e-9, 1099, True),  # the values, at −1,000
        (0.6e-12, 1.1e-9, 1100, True),  # 500·D evaluations since the best
    ],
)
def test_each_of_the_three_criteria_calls_for_a_restart(width, spread, evaluations, spent):
    members, fitness = np.array([[0.1, 0.5], [0.9, 0.5 + width]]), np.array([-1e3, spread - 1e3])
    population = Population(members, fitness, 2)
    population.note_best(100)
    population.note_best(500)
    assert population.should_restart(evaluations, np.array([True, True])) is spent


def test_agreement_on_a_discrete_parameter_is_no_reason_to_restart():
    population = Population(np.array([[0.1, 0.5], [0.9, 0.5]]), np.array([1.0, 2.0]), 2)
    assert not population.should_restart(10, np.array([True, False]))


def test_a_restart_forgets_everything_and_ignores_older_trials():
    de, _ = populated("jade", restart=True)
    late = de.propose()
    de.answer(0.5)
    shown = de.shown
    assert (shown["restarts"], len(shown["population"]), len(shown["archive"])) == (1, 0, 0)
    assert (shown["memories"]["f"], shown["memories"]["cr"]) == ([0.5], [0.5])
    de.answer([5, 6, 7, 8])
    de.tell(late, 0)
    assert de.shown["fitness"].tolist() == [5, 6, 7, 8]


def test_without_the_option_it_never_restarts():
    de, _ = populated("jade")
    de.answer(0.5)
    assert (de.shown["restarts"], len(de.shown["population"])) == (0, 4)


def test_a_late_result_competes_with_the_present_holder_of_its_slot():
    de, _ = populated()
    late = de.propose()
    de.answer([2, 9, 9, 9])
    de.tell(rows(late, [1, 0]), [2.5, 2.5])
    assert de.shown["fitness"].tolist() == [2, 2.5, 2, 1]
    assert (de.shown["population"][1] == late.points[1]).all()


def test_a_late_result_whose_slot_has_gone_displaces_the_worst():
    de, _ = populated("l-shade", range(8), budget=16)
    late = de.propose()
    de.answer(99)
    de.tell(rows(late, [7, 6]), [0.5, 50])
    assert de.shown["fitness"].tolist() == [0, 1, 2, 0.5]


def test_imported_points_join_once_each_and_leave_the_rest_to_chance():
    de = Stepper("de", population_size=6)
    de.observe([[0.1, 0.2], [0.1, 0.2], [0.3, 0.4]], [1, 1, 2])
    assert de.shown["fitness"].tolist() == [1, 2]
    assert de.propose().tickets[:, SLOT].tolist() == [-1] * 4


def test_points_stay_uniform_until_one_succeeds():
    de, _ = populated(fitness=[FAILED] * 4)
    batch = de.propose()
    assert (batch.tickets[:, SLOT] < 0).all()
    de.tell(batch, [FAILED, 1, FAILED, FAILED])
    assert de.propose().tickets[:, SLOT].tolist() == [0, 1, 2, 3]
