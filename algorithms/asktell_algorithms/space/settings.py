"""The settings that define a space."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from asktell_algorithms.core.validation import InputError, Model, Number
from asktell_algorithms.space.parameters import NOT_GIVEN, Parameter, check_range
from asktell_algorithms.space.space import Space

Pair = Annotated[list[Number], Field(min_length=2, max_length=2)]


class SpaceSettings(Model):
    bounds: list[Pair] | None = Field(None, min_length=1, fail_fast=True)
    """A `[low, high]` pair for each parameter. Give this or `space`."""
    space: list[Parameter] | None = Field(None, min_length=1, fail_fast=True)
    """Named and typed parameters. Give this or `bounds`."""

    @model_validator(mode="after")
    def _check_space(self) -> Self:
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
        return self


def build_space(settings: SpaceSettings) -> Space:
    """The space of these settings. It has at least one parameter to search."""
    parameters = settings.space or [
        Parameter.model_construct(name=f"x{index}", low=low, high=high, was=NOT_GIVEN)
        for index, (low, high) in enumerate(settings.bounds or ())
    ]
    space = Space(parameters, named=settings.space is not None)
    if space.dimension == 0:
        field = "space" if settings.space else "bounds"
        raise InputError(field, "every parameter is fixed, so there is nothing to search")
    return space
