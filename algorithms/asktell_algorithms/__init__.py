"""asktell's search algorithms, usable with no server through `Optimizer`."""

from asktell_algorithms.optimizer import Best, Optimizer, Recommendation, Trial
from asktell_algorithms.validation import InputError

__all__ = ["Best", "InputError", "Optimizer", "Recommendation", "Trial"]
