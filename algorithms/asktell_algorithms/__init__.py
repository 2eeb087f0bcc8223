"""asktell's search algorithms, usable with no server through `Optimizer`."""

from asktell_algorithms.core.validation import InputError
from asktell_algorithms.optimizer import Best, Optimizer, Recommendation, Trial

__all__ = ["Best", "InputError", "Optimizer", "Recommendation", "Trial"]
