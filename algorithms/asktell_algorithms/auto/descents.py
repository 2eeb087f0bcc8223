"""When `auto` starts a quasi-Newton descent, and when it gives one up."""

from dataclasses import dataclass

from asktell_algorithms.auto.newton import NewtonState
from asktell_algorithms.ranking import FAILED

_MOST_ITERATIONS = 150
_RUGGED = 30.0
"""How much more sharply than across the opening probes a smooth function may bend."""
_HOPELESS = 20.0
"""A descent that lags the best value by this many times its last gains will not catch up."""
_RESTARTS, _POLISH = 1.5, 0.1
_USELESS = ("noisy", "flat")


@dataclass
class Descents:
    verdict: str = ""
    """How the last one ended."""
    polished: bool = False
    """Whether a descent found the best point, or has started from it."""
    rival: float = FAILED
    """The fitness that the present descent has to beat."""
    unaided: bool = True
    """Whether the present descent does more than polish another part's point."""
    best_unaided: float = FAILED
    first_evaluation: int = 0
    """How many evaluations earlier descents took."""

    @property
    def promising(self) -> bool:
        return self.verdict not in _USELESS

    def close(self, newton: NewtonState) -> None:
        self.verdict = newton.ended
        if self.unaided and newton.iteration:
            self.best_unaided = min(self.best_unaided, float(newton.outputs[0]))

    def weight(self, best_of_cma: float) -> float:
        """Their share of the budget. Restarts pay if they converge and CMA-ES does no better."""
        if not self.promising:
            return 0.01
        restarts_pay = self.verdict == "converged" and self.best_unaided <= best_of_cma
        return _RESTARTS if restarts_pay else _POLISH

    def objection(self, newton: NewtonState, last_chance: bool) -> str:
        """Why a descent that could go on should not, if so."""
        if newton.stage != "line":
            return ""
        if newton.iteration > _MOST_ITERATIONS:
            return "slow"
        if len(newton.penalties):
            return ""
        sharp = abs(newton.sharpness) > _RUGGED * newton.first_curvature > 0
        if sharp and 1 < newton.iteration <= 4 <= len(newton.step) and not last_chance:
            return "rugged"
        lag = newton.outputs[0] - self.rival
        hopeless = len(newton.gains) >= 3 and lag > _HOPELESS * newton.gains[-3:].sum()
        return "converged" if hopeless else ""
