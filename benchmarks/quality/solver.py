"""What the benchmark needs to know of a solver."""

from collections.abc import Callable
from dataclasses import dataclass

from benchmarks.quality.objective import Objective


@dataclass(frozen=True)
class Solver:
    name: str
    label: str
    solve: Callable[[Objective, int], None]
    """Takes the objective and a seed, and evaluates until the objective raises `Done`."""
    version: str
    """Cached runs are used only while this stays the same."""
    reads_budget: bool = False
    """If so it is run once for each budget. If not, one long run is scored at each."""
    settings: str = ""
