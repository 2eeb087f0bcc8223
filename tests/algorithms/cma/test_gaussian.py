import cma
import numpy as np
import pytest

from asktell_algorithms.cma.box import fold, unfold
from asktell_algorithms.cma.gaussian import Gaussian, rates_for


@pytest.mark.parametrize("active", [True, False])
@pytest.mark.parametrize(("n", "size"), [(3, 7), (6, 10), (8, 40)])
def test_update_follows_the_cma_package_on_the_same_samples(n, size, active):
    options = {"popsize": size, "seed": 1, "verbose": -9, "CMA_active": active, "CMA_mirrors": 0}
    peer = cma.CMAEvolutionStrategy(np.ones(n), 0.5, options | {"updatecovwait": 0})
    ours = Gaussian.round(np.ones(n), 0.5, diagonal=False)
    rates = rates_for(n, size, False, active)
    peer.adapt_sigma.initialize(peer)
    peer.adapt_sigma.damps = rates.d_sigma  # ours is the tutorial's, which the package has left
    for _ in range(15):
        samples = peer.ask()
        values = np.cumsum(samples, axis=1) ** 2 @ np.arange(1, n + 1) ** 2
        peer.tell(samples, values.tolist())
        ours.update(np.array(samples)[np.argsort(values)], np.zeros(size, bool), rates)
        np.testing.assert_allclose(ours.mean, peer.mean, atol=1e-9)
        np.testing.assert_allclose(ours.step_size, peer.sigma, rtol=1e-4)
        np.testing.assert_allclose(ours.covariance, peer.sm.C, atol=1e-4)


def test_a_far_foreign_point_moves_the_mean_by_a_plausible_step():
    gaussian = Gaussian.round(np.zeros(2), 1.0, diagonal=False)
    ranked = np.array([[1000.0, 0], [0, 0], [0, 1], [0, -1]])
    rates = rates_for(2, 4, False, True)
    gaussian.update(ranked, np.array([True, False, False, False]), rates)
    assert gaussian.mean == pytest.approx([rates.weights[0] * (2**0.5 + 1), 0])


def test_fold_is_the_identity_inside_a_parabola_at_a_face_and_a_mirror_beyond():
    samples = np.array([0.4, 0.03, 0.0, -0.03, -0.06, -0.46, 1.03, 1.66])
    assert fold(samples) == pytest.approx([0.4, 0.03, 0.0075, 0, 0.0075, 0.4, 1, 0.4])


def test_unfold_finds_the_sample_nearest_to_the_mean():
    samples = np.random.default_rng(0).uniform(-3, 3, 200)
    assert unfold(fold(samples), samples + 1e-5) == pytest.approx(samples)
