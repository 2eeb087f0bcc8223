"""`auto` beside Optuna's TPE on the conditional problems."""

import json
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from importlib.metadata import version

import numpy as np

from asktell_algorithms import Optimizer
from benchmarks.report import CACHE, table, write_json
from benchmarks.spaces.problems import Problem, holds

BUDGETS = (50, 200)
LEAST_REGRET = 1e-3
Maker = Callable[[int], Problem]


def ours(problem: Problem, budget: int, seed: int, algorithm: str = "auto") -> list[float]:
    optimizer = Optimizer(space=problem.space, budget=budget, seed=seed, algorithm=algorithm)
    costs = []
    while trials := optimizer.ask():
        costs.append(problem.cost(trials[0].params))
        optimizer.tell({trials[0].id: costs[-1]})
    return costs


def tpe(problem: Problem, seed: int, **options: bool) -> list[float]:
    """It does not look at the budget, so one run serves all budgets."""
    import optuna

    def objective(trial: optuna.Trial) -> float:
        for p in problem.space:
            if not holds(p, trial.params):
                continue
            if "choices" in p:
                trial.suggest_categorical(p["name"], p["choices"])
            else:
                suggest = trial.suggest_int if p.get("type") == "int" else trial.suggest_float
                suggest(p["name"], p["low"], p["high"], log=p.get("log", False))
        return problem.cost(trial.params)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):  # it calls grouping experimental
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, **options))
    study.optimize(objective, n_trials=max(BUDGETS))
    return [trial.value for trial in study.trials]


PEERS = {
    "TPE": tpe,
    "TPE, grouped": partial(tpe, multivariate=True, group=True),
}
SOLVERS = ("`auto`", *PEERS)


def _peer_costs(peer: str, make: Maker, seed: int) -> list[float]:
    """A run is cached under the cost of the problem's first point, so that edits are noticed."""
    problem = make(seed)
    mark = ours(problem, 1, 0, "random")[0]
    path = CACHE / "spaces" / f"{peer} {version('optuna')} {make.__name__} {seed} {mark:.9g}.json"
    if not path.exists():
        write_json(path, PEERS[peer](problem, seed))
    return json.loads(path.read_text())


def regrets(make: Maker, seed: int) -> np.ndarray:
    """For each budget and solver: 0 at the least cost, and 1 at the median of random points."""
    problem = make(seed)
    own_seed = 1000 + seed  # with the instance's own, a search would draw the same numbers
    peers = [_peer_costs(peer, make, seed) for peer in PEERS]
    found = np.array(
        [[min(ours(problem, n, own_seed)), *(min(costs[:n]) for costs in peers)] for n in BUDGETS]
    )
    least = found.min() if problem.least is None else problem.least
    usual = np.median(ours(problem, 100, own_seed, "random"))
    return np.maximum((found - least) / (usual - least), LEAST_REGRET)


def report(makers: Sequence[Maker], seeds: int) -> str:
    found = np.array([[regrets(make, seed) for seed in range(seeds)] for make in makers])
    names = [make.__name__.replace("_", " ") for make in makers]
    parts = []
    for index, budget in enumerate(BUDGETS):
        runs = found[:, :, index]
        rows = [_row(*pair) for pair in zip(names, runs, strict=True)]
        rows.append(_row("all", runs.reshape(-1, len(SOLVERS))))
        duels = [f"wins, ties, losses against {peer}" for peer in PEERS]
        parts.append(table([f"{budget} evaluations", *SOLVERS, *duels], rows))
    return "\n\n".join(parts)


def _row(name: str, runs: np.ndarray) -> list[str]:
    means = np.exp(np.log(runs).mean(axis=0))
    cells = [f"**{mean:.4f}**" if mean == means.min() else f"{mean:.4f}" for mean in means]
    leads = (runs[:, 1:] - runs[:, :1]).T
    duels = [f"{(d > 0).sum()}, {(d == 0).sum()}, {(d < 0).sum()}" for d in leads]
    return [name, *cells, *duels]
