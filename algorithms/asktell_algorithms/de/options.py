"""The settings of differential evolution."""

from typing import Literal

from pydantic import Field

from asktell_algorithms.core.interface import Options
from asktell_algorithms.core.repair import Repair
from asktell_algorithms.core.validation import Number, Whole

SMALLEST_POPULATION = 4
LARGEST_POPULATION = 10_000

Mutation = Literal[
    "rand/1", "rand/2", "best/1", "best/2",
    "current-to-rand/1", "current-to-best/1", "current-to-pbest/1", "rand-to-pbest/1",
    "jso", "ide", "sade", "code", "pm-jade", "ap-jade",
]  # fmt: skip
Crossover = Literal["bin", "exp", "sec"]
ControlName = Literal[
    "fixed",
    "dersf", "detvsf", "sinde", "zmde", "code", "swde", "depd", "jde", "fdsade", "isade",
    "competitive", "sade", "sansde", "jade", "imde", "shade", "slade", "epsde", "cobide", "dedps",
    "rde", "ide", "yade", "sde",
    "sade-2009", "shade-2013", "cobide-2014", "l-shade", "jso",
]  # fmt: skip


class EvolutionOptions(Options):
    """The settings that every differential evolution takes."""

    population_size: Whole | None = Field(None, ge=SMALLEST_POPULATION, le=LARGEST_POPULATION)
    """The number of members at the start. By default, the source's size for this dimension."""
    final_population_size: Whole | None = Field(None, ge=SMALLEST_POPULATION, le=LARGEST_POPULATION)
    """If given, the population shrinks linearly to this size as the budget is used."""
    crossover: Crossover = "bin"
    """Binomial, exponential or shuffled exponential crossover."""
    repair: Repair = "midpoint"
    """What happens to a component that leaves its bounds."""
    restart: bool = False
    """Start afresh when a parameter or the values have converged, or the best has stalled."""


class DeOptions(EvolutionOptions):
    """The parts of a composed differential evolution."""

    mutation: Mutation = "rand/1"
    """One of the eight classic mutations, or a preset's own mutation or set of mutations."""
    control: ControlName = "fixed"
    """How F and CR are set. `sade-2009`, `shade-2013` and `cobide-2014` follow the original
    papers, where `sade`, `shade` and `cobide` follow Tanabe and Fukunaga (2020)."""
    f: Number | None = Field(None, gt=0, le=2)
    """The scale factor F of the `fixed` control; 0.5 by default."""
    cr: Number | None = Field(None, ge=0, le=1)
    """The crossover rate of `fixed`, `dersf` and `detvsf` (0.9 by default) and `depd` (0.5)."""
    memory_size: Whole | None = Field(None, ge=2, le=1000)
    """The slots of `shade` (10 by default), `shade-2013` (100), `l-shade` (6) and `jso` (5)."""
    p_best: Number = Field(0.05, gt=0, le=1)
    """The share p of the population that pbest is drawn from; at least two members."""
    p_best_rule: Literal["fixed", "random", "falling"] = "fixed"
    """`random` draws each share between 2/N and `p_best`; `falling` halves it over the budget."""
    archive_rate: Number = Field(1.0, ge=0, le=10)
    """The archive of replaced parents, which the pbest mutations draw from, as a multiple of
    the population size. 0 switches it off."""
    accept_ties: bool = True
    """Whether a trial that equals its parent's value replaces it."""
    eigen: Literal["none", "eig", "cobide", "cpi"] = "none"
    """Cross over along the axes of a covariance: of the population (`eig`), of its better half
    (`cobide`), or of past trials, with a second trial for each parent (`cpi`)."""
    eigen_probability: Number | None = Field(None, ge=0, le=1)
    """How often `eig` (0.5 by default) and `cobide` (0.4) use those axes."""
