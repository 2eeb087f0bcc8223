"""The covariance matrix adaptation evolution strategy."""

from asktell_algorithms.cma.modelled import ModelledCma
from asktell_algorithms.cma.strategy import CmaEs, CmaOptions
from asktell_algorithms.core.interface import Entry, unwrappable

_REFUSALS = unwrappable("CMA-ES has one operator, and already works in its own eigen basis")

ENTRIES: tuple[Entry, ...] = (
    Entry(
        name="cma-es",
        family="eigen",
        summary="Learns the scale and the correlations of good steps, and restarts with a larger "
        "population. For rugged or ill-conditioned functions, from about 100·D evaluations.",
        source="Hansen (2016); restarts from Auger and Hansen (2005)",
        fidelity="published",
        options=CmaOptions,
        build=CmaEs,
        refusals=_REFUSALS,
        interpretations=(
            "The rates c_σ and c_μ are those of the `cma` package, not of the tutorial.",
            "Samples are folded into the box by a map that is quadratic near each bound.",
            "A result from an earlier generation counts in the present one, with its step "
            "shortened to a plausible length (Hansen, 2011).",
            "A discrete parameter keeps a standard deviation of at least 0.2 levels, and a good "
            "sample that changes level is moved to that level's centre.",
            "The first run starts at the centre or at the best known point, later ones at random. "
            "The population grows to at most 64 times its first size.",
            "A run also ends once it has settled on a value clearly worse than the best known.",
        ),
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
        refusals=_REFUSALS,
    ),
)
