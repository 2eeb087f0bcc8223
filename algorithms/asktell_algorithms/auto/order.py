"""A set of points that a part needs back in full before it can go on."""

from dataclasses import dataclass, field

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.auto.outputs import aligned, outputs_of
from asktell_algorithms.interface import Batch, Results, Run
from asktell_algorithms.ranking import FAILED

TICKET_WIDTH = 2
"""A ticket is [the order's serial number; the row]."""

_UNSENT = -1
_PATIENCE = 8
"""A point counts as failed once every worker could have told this many results since."""


@dataclass
class Order:
    points: Floats = field(default_factory=lambda: np.empty((0, 0)))
    fitness: Floats = field(default_factory=lambda: np.empty(0))
    """NaN until the result is back."""
    outputs: Floats = field(default_factory=lambda: np.empty((0, 1)))
    places: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """How many of the session's trials go out before each point."""
    serial: int = 0

    def place(self, points: Floats) -> None:
        """Ask for these points. Results of earlier orders are ignored from now on."""
        self.points = np.minimum(np.maximum(points, 0.0), 1.0)
        self.fitness = np.full(len(points), np.nan)
        self.outputs = np.full((len(points), 1), np.nan)
        self.places = np.full(len(points), _UNSENT, dtype=np.int64)
        self.serial += 1

    def amend(self, rows: Bools, points: Floats) -> None:
        """Ask for other points in place of some rows, and keep the rest."""
        self.points[rows] = np.clip(points, 0.0, 1.0)
        self.fitness[rows], self.places[rows] = np.nan, _UNSENT
        self.serial += 1

    def batch(self, run: Run) -> Batch:
        """The points that are neither back nor on their way."""
        missing = np.isnan(self.fitness)
        rows = np.flatnonzero(missing & (self.places == _UNSENT) if run.pending else missing)
        self.places[rows] = run.evaluations + run.pending + np.arange(len(rows))
        tickets = np.empty((len(rows), TICKET_WIDTH))
        tickets[:, 0], tickets[:, 1] = self.serial, rows
        return Batch(self.points[rows], tickets)

    def receive(self, results: Results, run: Run) -> bool:
        """Note any number of results, and say whether the order is now complete."""
        current = results.tickets[:, 0] == self.serial
        if current.any():
            results = results if current.all() else results.take(current)
            rows = results.tickets[:, 1].astype(np.int64)
            self.outputs, outputs = aligned(self.outputs, outputs_of(results))
            self.points[rows], self.fitness[rows] = results.points, results.fitness
            self.outputs[rows] = outputs
        missing = np.isnan(self.fitness)
        if missing.any():
            self.recall_queued(run)
            waited = run.evaluations - self.places > _PATIENCE * (run.pending + 1) + len(missing)
            self.fitness[missing & waited & (self.places != _UNSENT)] = FAILED
        return len(missing) > 0 and not np.isnan(self.fitness).any()

    def recall_queued(self, run: Run) -> None:
        """The queue is dropped whenever results are taken in: send what was in it again."""
        self.places[self.places >= run.evaluations + run.pending] = _UNSENT
