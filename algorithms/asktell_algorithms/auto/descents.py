"""When `auto` starts a quasi-Newton descent, and when it gives one up."""

from dataclasses import dataclass

from asktell_algorithms.core.part import Status
from asktell_algorithms.core.ranking import FAILED

_HOPELESS = 20.0
"""A descent that lags the best value by this many times its last gains will not catch up."""


@dataclass
class Descents:
    verdict: str = ""
    """How the last one ended."""
    polished: bool = False
    """Whether a descent has done what it can for the best point."""
    rival: float = FAILED
    """The fitness that the present descent has to beat."""
    unaided: bool = True
    """Whether the present descent does more than polish a point that CMA-ES found."""
    best_unaided: float = FAILED
    cost: int = 0
    """The evaluations of the present descent, or of the last."""
    ended_at: int = 0
    """The session's evaluations when the last one ended."""

    @property
    def promising(self) -> bool:
        return self.verdict not in ("noisy", "flat")

    def open(self, best: float, cma_has_run: bool) -> None:
        self.unaided = self.polished or not cma_has_run
        self.polished, self.rival, self.cost = True, best, 0

    def close(self, newton: Status, evaluations: int) -> None:
        self.verdict, self.ended_at = newton.ended, evaluations
        if self.verdict == "rugged" and newton.value <= self.rival:
            self.polished = False
        if self.unaided and newton.iterations:
            self.best_unaided = min(self.best_unaided, newton.value)

    def is_due(self, evaluations: int, best_of_cma: float, cma_has_ended_a_run: bool) -> bool:
        """Whether the other parts have had their share since the last descent."""
        if self.verdict != "converged":
            share = 0.1 if self.promising else 0.01
        elif not self.polished:
            share = 0.4
        else:  # descents from new places pay only where CMA-ES has failed to do better
            share = 2.0 if cma_has_ended_a_run and self.best_unaided <= best_of_cma else 0.1
        return share * (evaluations - self.ended_at) >= self.cost

    def objection(self, newton: Status, last_chance: bool) -> str:
        """Why a descent that could go on should not, if so."""
        if newton.trouble and not (newton.trouble == "rugged" and last_chance):
            return newton.trouble
        hopeless = newton.value - self.rival > _HOPELESS * newton.recent_gain
        return "converged" if hopeless else ""
