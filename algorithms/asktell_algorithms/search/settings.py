"""The settings of a search, and what is worked out from them once."""

import secrets
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from asktell_algorithms.core.problem import Problem
from asktell_algorithms.core.validation import NOT_BOOLEAN, InputError, Model, Number
from asktell_algorithms.registry import AlgorithmChoice, resolve
from asktell_algorithms.space.parameters import LARGEST_WHOLE, Parameter, check_range
from asktell_algorithms.space.space import Space
from asktell_algorithms.wrappers.noise import Noisy

Budget = Annotated[int, Field(ge=1, le=LARGEST_WHOLE), NOT_BOOLEAN]
Seed = Annotated[int, Field(ge=0, lt=2**63), NOT_BOOLEAN]
Pair = Annotated[list[Number], Field(min_length=2, max_length=2)]


class SearchSettings(Model):
    null_is_default: ClassVar[tuple[str, ...]] = (
        "algorithm",
        "direction",
        "synchronous",
        "noisy",
        "start_points",
    )

    bounds: list[Pair] | None = Field(None, min_length=1, fail_fast=True)
    """A `[low, high]` pair for each parameter. Give this or `space`."""
    space: list[Parameter] | None = Field(None, min_length=1, fail_fast=True)
    """Named and typed parameters. Give this or `bounds`."""
    budget: Budget
    """Evaluations across all workers. Failed ones count."""
    algorithm: AlgorithmChoice = Field(default_factory=AlgorithmChoice)
    direction: Literal["minimize", "maximize"] = "minimize"
    seed: Seed | None = None
    """Drawn and reported if absent."""
    target: Number | None = None
    """Finish once a feasible result is this good."""
    synchronous: bool = False
    """Wait for whole generations, so that a seeded run is the same with any number of workers."""
    noisy: bool = False
    """The same point can give different values: measure promising ones again."""
    distinct: bool | None = None
    """Never hand out a point twice. By default true for `auto`, unless `noisy`."""
    start_points: list[Any] = Field(default_factory=list)
    """Points to evaluate first, once each: lists of values, or objects by parameter name."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.bounds is None) == (self.space is None):
            raise InputError("bounds", "give either bounds or space")
        for index, (low, high) in enumerate(self.bounds or ()):
            try:
                check_range(low, high)
            except InputError as error:
                reason = f"{error.reason} (parameter 'x{index}')"
                raise InputError(f"bounds[{index}]", reason) from None
        names = set()
        for index, parameter in enumerate(self.space or ()):
            if parameter.name in names:
                raise InputError(f"space[{index}].name", f"{parameter.name!r} is used twice")
            names.add(parameter.name)
        if self.noisy and self.distinct:
            raise InputError("distinct", "a noisy session must repeat points; leave it out")
        if len(self.start_points) > self.budget:
            raise InputError("start_points", f"there are more than the budget of {self.budget}")
        return self


class Plan:
    """Everything that follows from the settings. It never changes, so it may be shared."""

    def __init__(self, settings: SearchSettings) -> None:
        parameters = settings.space or [
            Parameter.model_construct(name=f"x{index}", low=low, high=high)
            for index, (low, high) in enumerate(settings.bounds or ())
        ]
        self.space = Space(parameters, named=settings.space is not None)
        if self.space.dimension == 0:
            field = "space" if settings.space else "bounds"
            raise InputError(field, "every parameter is fixed, so there is nothing to search")
        self.recipe = resolve(settings.algorithm)
        self.sign = 1.0 if settings.direction == "minimize" else -1.0
        self.seed = secrets.randbits(32) if settings.seed is None else settings.seed
        self.distinct = (
            self.recipe.entry.distinct and not settings.noisy
            if settings.distinct is None
            else settings.distinct
        )
        self.start_points = np.array(
            [self.space.read(p, f"start_points[{i}]") for i, p in enumerate(settings.start_points)]
        ).reshape(-1, len(parameters))
        problem = Problem(
            dimension=self.space.dimension,
            budget=settings.budget,
            levels=self.space.levels,
            categorical=self.space.categorical,
            snap=self.space.snap,
            start_points=self.space.encode(self.start_points),
            noisy=settings.noisy,
        )
        self.algorithm = self.recipe.build(problem)
        if settings.noisy:
            self.algorithm = Noisy(self.algorithm, problem)
        self.lockstep = settings.synchronous or self.algorithm.sequential
        self.settings = settings.model_copy(
            update={
                "algorithm": self.recipe.choice(),
                "seed": self.seed,
                "distinct": self.distinct,
                "start_points": self.space.values(self.start_points),
            }
        )
        """The settings with every default filled in. They give this same plan again."""
