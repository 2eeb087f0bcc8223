"""What `auto` and `bayesian` run when there are several objectives."""

from asktell_algorithms.multiobjective.search import FrontSearch, ModelSearch

__all__ = ["FrontSearch", "ModelSearch"]
