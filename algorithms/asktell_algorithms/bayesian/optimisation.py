"""Bayesian optimisation by expected improvement (Jones, Schonlau and Welch, 1998).

Steps over the whole cube alternate with steps in a trust region about the best point, as in
Diouane et al. (2023). The model keeps a bounded number of results, so its cost does not grow.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from asktell_algorithms.bayesian import targets
from asktell_algorithms.bayesian.acquisition import Acquisition, Region
from asktell_algorithms.bayesian.process import NOISE, Process, bounded, usual_hyperparameters
from asktell_algorithms.core.arrays import Bools, Floats, Ints
from asktell_algorithms.core.interface import Batch, Options, Results, Run
from asktell_algorithms.core.outputs import MOST_OUTPUTS, aligned, outputs_of
from asktell_algorithms.core.part import Advice, Part, Status, first_point
from asktell_algorithms.core.problem import Problem, level_widths
from asktell_algorithms.core.ranking import FAILED, INFEASIBLE

CAPACITY = 100
MOST_PENDING = 48
"""With more points than this outstanding, further ones are only spread out."""
_GLOBAL_EVERY = 3
_GLOBAL_UNTIL = 0.85
"""As a share of the budget."""
_RADIUS, _LEAST_RADIUS, _MOST_RADIUS = 0.2, 0.003, 0.4
_ON_SUCCESS, _ON_FAILURE = 1.5, 0.75
_SPREAD_ABOUT_CENTRE, _SPREAD_ABOUT_GIVEN = 0.6, 0.3
_MARGIN, _SETTLED_MARGIN = 0.1, 0.5
"""A global step aims to gain at least this share of the values' standard deviation."""
_SAME_PLACE = 1e-3


@dataclass
class BayesianState:
    points: Floats
    pending: Floats
    design: Floats
    """Points of a Latin hypercube that are still to be handed out."""
    hyperparameters: Floats
    strides: Floats
    """The last change of each hyperparameter."""
    fitness: Floats = field(default_factory=lambda: np.empty(0))
    outputs: Floats = field(default_factory=lambda: np.empty((0, 1)))
    warp: int = 0
    unfitted: int = 0
    """Results that came since the hyperparameters were last tuned."""
    radius: float = _RADIUS
    proposals: int = 0
    settled: bool = False
    """Whether the best point needs no refining. Every step is then global."""

    def select(self, rows: Bools | Ints) -> None:
        self.points, self.fitness = self.points[rows], self.fitness[rows]
        self.outputs = self.outputs[rows]


def design_size(problem: Problem) -> int:
    """How many results the model needs before it chooses points."""
    return min(3 + problem.dimension, 4 + problem.budget // 6, 20)


class Bayesian(Part[BayesianState]):
    """A ticket is 1 for a step in the trust region, else 0."""

    ticket_width = 1
    full_covariance = True

    def __init__(self, options: Options, problem: Problem) -> None:
        self.problem, self.dimension = problem, problem.dimension
        self.design_size = design_size(problem)

    def footprint(self) -> int:
        return (CAPACITY + MOST_PENDING + self.design_size + 8) * (self.dimension + MOST_OUTPUTS)

    def start(self, rng: np.random.Generator) -> BayesianState:
        nothing, usual = np.empty((0, self.dimension)), usual_hyperparameters(self.dimension)
        return BayesianState(nothing, nothing, nothing, usual, np.full(len(usual), 0.2))

    def propose(self, state: BayesianState, run: Run) -> Batch:
        state.pending = state.pending[max(0, len(state.pending) - run.pending) :]
        varied = len(state.fitness) > 2 and np.ptp(state.fitness) > 0
        informed = varied and len(state.fitness) + len(state.pending) >= self.design_size
        if informed and len(state.pending) < MOST_PENDING:
            local = (state.proposals + 1) % _GLOBAL_EVERY > 0 or run.progress > _GLOBAL_UNTIL
            local = local and not state.settled
            point = self._most_promising(state, local, run.rng)
        else:
            local, point = False, self._from_design(state, run.rng)
        state.proposals += 1
        state.pending = np.vstack([state.pending, point])[-MOST_PENDING:]
        return Batch(np.array([point]), np.array([[float(local)]]))

    def absorb(self, state: BayesianState, results: Results, run: Run) -> None:
        improved = results.fitness < state.fitness.min(initial=FAILED)
        for success in improved[results.tickets[:, 0] == 1]:
            radius = min(_MOST_RADIUS, state.radius * (_ON_SUCCESS if success else _ON_FAILURE))
            state.radius = radius if radius > _LEAST_RADIUS else _RADIUS
        back = (state.pending[:, None] == results.points[-CAPACITY:]).all(axis=2).any(axis=1)
        state.pending = state.pending[~back]
        self._keep(state, results)

    def observe(self, state: BayesianState, results: Results, run: Run) -> None:
        """Of points in nearly the same place, such as those of a gradient, keep only the best."""
        rows = np.argsort(results.fitness, kind="stable")[:CAPACITY]
        while len(rows):
            row = rows[0]
            near = _is_near(state.points, results.points[row])
            if (state.fitness[near] > results.fitness[row]).all():
                state.select(~near)
                self._keep(state, results.take(rows[:1]))
            rows = rows[~_is_near(results.points[rows], results.points[row])]

    def share(self, state: BayesianState, results: Results, run: Run) -> None:
        self.observe(state, results, run)

    def advise(self, state: BayesianState, advice: Advice) -> None:
        state.settled = advice.settled

    def status(self, state: BayesianState) -> Status:
        return Status(size=len(state.points))

    def describe(self, state: BayesianState) -> dict[str, Any]:
        return {
            "modelled_results": len(state.points),
            "length_scales": np.exp(state.hyperparameters[:NOISE]),
            "trust_radius": state.radius,
        }

    def _keep(self, state: BayesianState, results: Results) -> None:
        state.points = np.vstack([state.points, self.problem.snap(results.points)])
        state.fitness = np.append(state.fitness, results.fitness)
        state.outputs = np.vstack(aligned(state.outputs, outputs_of(results)))
        state.unfitted += len(results)
        if len(state.points) > CAPACITY:  # keep the best, and the newest lest they be tried again
            rank = state.fitness.copy()
            rank[-CAPACITY // 5 :] = rank[rank.argmin()] = -np.inf
            state.select(np.sort(np.argsort(rank, kind="stable")[:CAPACITY]))

    def _from_design(self, state: BayesianState, rng: np.random.Generator) -> Floats:
        """The centre, then Latin hypercubes: one about the best guess, later ones everywhere."""
        known = state.fitness.min(initial=FAILED) < FAILED
        guess = state.points[state.fitness.argmin()] if known else first_point(self.problem)
        if not (state.proposals or len(state.points) or len(self.problem.start_points)):
            return guess
        if not len(state.design):
            size = self.design_size - 1
            strata = rng.permuted(np.tile(np.arange(size), (self.dimension, 1)), axis=1).T
            state.design = (strata + rng.random(strata.shape)) / size
            if state.proposals <= 1 and (known or not len(state.points)):
                spread = _SPREAD_ABOUT_CENTRE if state.proposals else _SPREAD_ABOUT_GIVEN
                levels = self.problem.levels
                coarse = self.problem.categorical | ((levels > 0) & (levels < 5))
                state.design = np.where(
                    coarse, state.design, guess + spread * (state.design - guess)
                )
        point, state.design = state.design[:1], state.design[1:]
        return self.problem.snap(point).ravel()

    def _process(self, state: BayesianState, points: Floats, *columns: Floats) -> Process:
        unordered = self.problem.categorical
        return Process(state.hyperparameters, unordered, points, np.column_stack(columns))

    def _tune(
        self, state: BayesianState, warped: Floats, jacobians: Floats, limits: Floats
    ) -> None:
        """Choose the likeliest warp, and move the hyperparameters by Rprop from where they were."""
        count, warps = warped.shape
        for _ in range(min(8, state.unfitted * 2 if count < 30 else (state.unfitted + 1) // 2)):
            process = self._process(state, state.points, warped, limits)
            state.warp = int((count * np.log(process.scales[:warps]) - jacobians).argmin())
            gradient = process.gradient([state.warp, *range(warps, len(process.scales))])
            signs = np.where(gradient > 0, 1.0, -1.0)
            sizes = np.abs(state.strides) * np.where(signs * state.strides > 0, 1.3, 0.5)
            state.strides = signs * np.clip(sizes, 0.03, 0.7)
            state.hyperparameters = bounded(state.hyperparameters + state.strides)
        state.unfitted = 0

    def _most_promising(
        self, state: BayesianState, local: bool, rng: np.random.Generator
    ) -> Floats:
        count = len(state.points)
        warped, jacobians = targets.warps(state.outputs[:, 0])
        limits = targets.limits(state.outputs[:, 1:], state.fitness >= FAILED)
        if state.unfitted > count // 50:
            self._tune(state, warped, jacobians, limits)
        taken = np.vstack([state.points, state.pending])
        process = self._process(state, taken, warped[:, state.warp], limits)
        believed = process.predict(taken)[0]  # for a noisy function, better than what was seen
        feasible = np.append(state.fitness < INFEASIBLE, (believed[count:, 1:] <= 0).all(axis=1))
        values = np.where(feasible, believed[:, 0], np.inf)
        best = values[:count].argmin() if feasible[:count].any() else state.fitness.argmin()
        goal = float(values.min())
        if not local:
            goal -= (_SETTLED_MARGIN if state.settled else _MARGIN) * warped[:, state.warp].std()
        may_repeat = self.problem.levels.any() and not self.problem.noisy
        acquisition = Acquisition(process, goal, taken if may_repeat else taken[:0])
        radii = self._radii(state) if local else np.ones(self.dimension)
        return Region(self.problem, state.points[best], radii).maximise(acquisition, rng)

    def _radii(self, state: BayesianState) -> Floats:
        """The trust region is longer where the function varies slowly, and spans a level."""
        lengths, levels = state.hyperparameters[:NOISE], self.problem.levels
        radii = state.radius * np.exp(np.clip(lengths - lengths.mean(), -1, 1))
        spanning: Floats = np.maximum(radii, level_widths(levels))
        return spanning


def _is_near(points: Floats, point: Floats) -> Bools:
    near: Bools = np.abs(points - point).max(axis=1) < _SAME_PLACE
    return near
