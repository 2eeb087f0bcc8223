"""An Optuna sampler that takes its points from an asktell service. It needs Optuna."""

from asktell.optuna._sampler import AsktellSampler

__all__ = ["AsktellSampler"]
