"""What callers say about a CSV file."""

from typing import Literal

from asktell_algorithms.core.validation import Model
from asktell_algorithms.space.parameters import Label
from asktell_app.contract.requests import TrialsQuery
from asktell_app.files.numbers import DecimalMark


class HistoryQuery(TrialsQuery):
    format: Literal["json", "csv"] = "json"
    """CSV is not paged: it holds every trial unless `limit` is given."""
    decimal: DecimalMark = "point"
    """For CSV. With decimal commas, semicolons separate the cells."""
    bom: bool = False
    """For CSV: start with the byte-order mark by which Excel knows UTF-8."""


class ImportQuery(Model):
    value_column: Label = "value"
    """For CSV: the heading of the measured values."""
    decimal: DecimalMark | None = None
    """For CSV in which a number such as 1,234 leaves the decimal mark open."""
    encoding: Label | None = None
    """For CSV that is not Unicode, such as cp1251. A `charset` in the Content-Type does too."""
