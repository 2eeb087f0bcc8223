"""The default portfolio and its parts."""

from asktell_algorithms.auto.bayesian import Bayesian
from asktell_algorithms.auto.coordinate import CoordinateSearch
from asktell_algorithms.auto.modelled_cma import ModelledCma
from asktell_algorithms.auto.mutation import MutationSearch
from asktell_algorithms.auto.newton import QuasiNewton
from asktell_algorithms.auto.portfolio import Auto
from asktell_algorithms.cma.strategy import CmaOptions
from asktell_algorithms.core.interface import Entry, Options, unwrappable

_NO_POPULATION = unwrappable("it has no population whose operators could be chosen or rotated")

ENTRIES: tuple[Entry, ...] = (
    Entry(
        name="auto",
        family="other",
        summary="The default. Shares the budget among five methods by the space, the budget and "
        "the workers, and moves effort to whichever makes progress.",
        source="this project",
        fidelity="extension",
        options=Options,
        build=Auto,
        refusals=unwrappable("auto chooses its own parts"),
        distinct=True,
    ),
    Entry(
        name="bayesian",
        family="model",
        summary="A Gaussian process chooses each point. For budgets of tens to a few hundred, "
        "with parameters of any type.",
        source="Jones, Schonlau and Welch (1998); trust region after Diouane et al. (2023)",
        fidelity="extension",
        options=Options,
        build=Bayesian,
        refusals=_NO_POPULATION,
        distinct=True,
    ),
    Entry(
        name="quasi-newton",
        family="model",
        summary="BFGS on difference gradients, with constraints and restarts. The fastest way to "
        "many digits on a smooth function; of no use on a noisy or stepped one.",
        source="Powell (1978)",
        fidelity="extension",
        options=Options,
        build=QuasiNewton,
        refusals=_NO_POPULATION,
        sequential=True,
    ),
    Entry(
        name="coordinate-search",
        family="model",
        summary="Global line searches along every axis at once. For functions that are a sum of "
        "one term for each parameter.",
        source="after Baudiš and Pošík (2015)",
        fidelity="extension",
        options=Options,
        build=CoordinateSearch,
        refusals=_NO_POPULATION,
        sequential=True,
    ),
    Entry(
        name="surrogate-cma-es",
        family="model",
        summary="CMA-ES that evaluates only what a local quadratic model cannot rank. For rugged, "
        "noisy or constrained functions, from about 30·D evaluations.",
        source="after Hansen (2019) and Bajer et al. (2019)",
        fidelity="extension",
        options=CmaOptions,
        build=ModelledCma,
        refusals=unwrappable("CMA-ES has one operator, and already works in its own eigen basis"),
    ),
    Entry(
        name="mutation-search",
        family="single",
        summary="Changes a few parameters of the best point at a time. For categories, and for "
        "thousands of parameters.",
        source="after Doerr et al. (2017)",
        fidelity="extension",
        options=Options,
        build=MutationSearch,
        refusals=_NO_POPULATION,
        distinct=True,
    ),
)
