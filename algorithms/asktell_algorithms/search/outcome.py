"""What a user measured, read in the same way in process and over HTTP."""

import math
import sys
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.validation import InputError, Model, shown

MOST_CONSTRAINTS = 1000


def read_number(given: Any) -> float:
    """A measured number, which may be infinite or NaN. Null reads as NaN."""
    if type(given) is float:
        return given
    if isinstance(given, np.generic | np.ndarray) and given.size == 1:
        given = given.item()
    if given is None or (isinstance(given, str) and given.strip().lower() == "null"):
        return math.nan
    if not isinstance(given, bool | bytes | np.ndarray):
        try:
            if not (isinstance(given, str) and "_" in given):
                return float(given)
        except OverflowError:
            return math.inf if given > 0 else -math.inf
        except (TypeError, ValueError):
            pass
    raise InputError("", f"give one number, or null for a failed trial, not {shown(given)}")


Measured = Annotated[
    float, PlainValidator(read_number), WithJsonSchema({"type": ["number", "string", "null"]})
]


class Outcome(Model):
    """The result of one evaluation."""

    null_is_default = ("failed",)

    value: Measured = Field(default_factory=lambda: math.nan)
    """The function's value. Null, NaN and ±infinity record a failed trial."""
    failed: bool = False
    """True if the evaluation gave no value."""
    constraints: list[Measured] | None = Field(None, max_length=MOST_CONSTRAINTS)
    """Feasible when every one is ≤ 0. Null or NaN among them fails the trial."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.failed and "value" not in self.model_fields_set:
            raise InputError("value", "give a value, or failed: true")
        if self.failed and math.isfinite(self.value):
            raise InputError("failed", "give either a value or failed: true, not both")
        return self

    def reading(self) -> tuple[float | None, list[float] | None]:
        """The value and constraints as they are kept: finite, or None for a failed trial."""
        if not math.isfinite(self.value):
            return None, None
        if not self.constraints:
            return self.value, None
        if any(map(math.isnan, self.constraints)):
            return None, None
        most = sys.float_info.max
        return self.value, [min(max(number, -most), most) for number in self.constraints]


def constraint_matrix(rows: Sequence[Sequence[float] | None]) -> Floats:
    """One row for each result, padded with NaN."""
    matrix = np.full((len(rows), max(map(len, filter(None, rows)), default=0)), np.nan)
    if matrix.size:
        for index, row in enumerate(rows):
            matrix[index, : len(row or ())] = row or ()
    return matrix
