"""Bayesian optimisation with a Gaussian process."""

from asktell_algorithms.bayesian.optimisation import Bayesian
from asktell_algorithms.core.interface import Entry, Options, unwrappable

ENTRIES: tuple[Entry, ...] = (
    Entry(
        name="bayesian",
        family="model",
        summary="A Gaussian process chooses each point. For budgets of tens to a few hundred, "
        "with parameters of any type.",
        source="Jones, Schonlau and Welch (1998); trust region after Diouane et al. (2023)",
        fidelity="extension",
        options=Options,
        build=Bayesian,
        refusals=unwrappable("it has no population whose operators could be chosen or rotated"),
        distinct=True,
    ),
)
