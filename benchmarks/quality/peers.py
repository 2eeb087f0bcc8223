"""Other people's optimisers, each restarted until the budget is spent.

Give a peer a new `revision` when you change how it is run, so that its cached runs are dropped.
"""

import itertools
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.optimize

from asktell_algorithms.core.arrays import Floats
from benchmarks.quality.objective import Objective
from benchmarks.quality.solver import Solver

_SIGMA = 2.0


def _standard(objective: Objective) -> Callable[[Floats], float]:
    """The objective over [-5, 5]^D, for which the peers' usual settings are made."""
    low, high = objective.problem.low, objective.problem.high
    centre, scale = (low + high) / 2, (high - low) / 10
    return lambda x: objective(centre + scale * np.asarray(x))


def _box(objective: Objective) -> list[tuple[float, float]]:
    return [(-5.0, 5.0)] * objective.dimension


def _starts(objective: Objective, seed: int) -> Iterator[Floats]:
    rng = np.random.default_rng(seed)
    yield np.zeros(objective.dimension)
    while True:
        yield rng.uniform(-4, 4, objective.dimension)


def random_search(objective: Objective, seed: int) -> None:
    rng = np.random.default_rng(seed)
    while True:
        objective(rng.uniform(objective.problem.low, objective.problem.high))


def scipy_de(objective: Objective, seed: int) -> None:
    rng = np.random.default_rng(seed)
    while True:
        scipy.optimize.differential_evolution(
            _standard(objective), _box(objective), tol=0, polish=False, rng=rng
        )


def minion(algorithm: str, objective: Objective, seed: int) -> None:
    import minionpy

    function = _standard(objective)
    for restart in itertools.count():
        minimizer = minionpy.Minimizer(
            lambda points: [function(x) for x in points],
            _box(objective),
            algo=algorithm,
            maxevals=max(objective.budget - objective.record.evaluations, 100),
            seed=seed + restart,
            options={"x_tol": -1.0, "f_tol": -1.0},
        )
        try:
            minimizer.optimize()
        except RuntimeError:  # its C++ layer turns every exception into this one, `Done` too
            if objective.over:
                return
            raise


def _slsqp_from(start: Floats, objective: Objective) -> None:
    options = {"ftol": 1e-11, "maxiter": objective.budget}
    scipy.optimize.minimize(
        _standard(objective), start, method="SLSQP", bounds=_box(objective), options=options
    )


def slsqp(objective: Objective, seed: int) -> None:
    for start in _starts(objective, seed):
        _slsqp_from(start, objective)


def cma_es(objective: Objective, seed: int, *, surrogate: bool = False) -> None:
    with warnings.catch_warnings(action="ignore"):
        import cma

    minimise = cma.fmin_lq_surr2 if surrogate else cma.fmin2
    starts = _starts(objective, seed)
    for restart in itertools.count():
        options = {"bounds": [-5, 5], "seed": seed + restart, "verbose": -9, "verb_log": 0}
        minimise(_standard(objective), lambda: next(starts), _SIGMA, options, restarts=9)


def slsqp_then_ipop(objective: Objective, seed: int) -> None:
    _slsqp_from(np.zeros(objective.dimension), objective)
    cma_es(objective, seed)


def ngopt(objective: Objective, seed: int) -> None:
    import nevergrad

    function = _standard(objective)
    space = nevergrad.p.Array(shape=(objective.dimension,), lower=-5, upper=5)
    space.random_state.seed(seed)
    np.random.seed(seed)  # noqa: NPY002 (some of its parts draw from the global generator)
    optimizer = nevergrad.optimizers.NGOpt(space, budget=objective.budget)
    for _ in range(objective.budget):
        candidate = optimizer.ask()
        optimizer.tell(candidate, function(candidate.value))


def optuna_study(sampler: str, objective: Objective, seed: int, **options: Any) -> None:
    import optuna
    from optuna.distributions import FloatDistribution, IntDistribution

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    problem = objective.problem
    space = {
        f"x{index}": IntDistribution(int(low), int(high))
        if index < problem.integers
        else FloatDistribution(low, high)
        for index, (low, high) in enumerate(zip(problem.low, problem.high, strict=True))
    }
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed, **options))
    while True:
        trial = study.ask(space)
        params = trial.params
        study.tell(trial, objective([params[name] for name in space]))


_PEERS = (
    Solver(
        "slsqp",
        "SLSQP, restarted",
        slsqp,
        "scipy",
        "default finite differences, `ftol=1e-11`",
    ),
    Solver(
        "ipop",
        "IPOP-CMA-ES",
        cma_es,
        "cma",
        "`fmin2`, σ a fifth of the range, population doubled at each restart",
    ),
    Solver(
        "slsqp-ipop",
        "SLSQP, then IPOP-CMA-ES",
        slsqp_then_ipop,
        "scipy cma",
        "one SLSQP run, then IPOP-CMA-ES, both as above",
    ),
    Solver(
        "lq-cma",
        "lq-CMA-ES",
        partial(cma_es, surrogate=True),
        "cma",
        "`fmin_lq_surr2`, otherwise as IPOP-CMA-ES",
    ),
    Solver("ngopt", "Nevergrad NGOpt", ngopt, "nevergrad", "defaults", reads_budget=True),
    Solver("tpe", "Optuna TPE", partial(optuna_study, "TPESampler"), "optuna", "defaults"),
    Solver(
        "optuna-cma",
        "Optuna CMA-ES",
        partial(optuna_study, "CmaEsSampler"),
        "optuna cmaes",
        "defaults",
    ),
    Solver(
        "optuna-cma-margin",
        "Optuna CMA-ES with margin",
        partial(optuna_study, "CmaEsSampler", with_margin=True),
        "optuna cmaes",
        "`with_margin=True`, its setting for integers",
    ),
    *(
        Solver(
            label.lower(),
            label,
            partial(minion, label.replace("-", "")),
            "minionpy",
            "defaults, no stopping tolerance",
            reads_budget=True,
        )
        for label in ("ARRDE", "jSO", "L-SHADE")
    ),
    Solver(
        "scipy-de",
        "SciPy differential evolution",
        scipy_de,
        "scipy",
        "defaults, `tol=0`, no polishing",
    ),
    Solver("random", "Random search", random_search, "numpy", "uniform in the box"),
)
PEERS = {peer.name: peer for peer in _PEERS}
