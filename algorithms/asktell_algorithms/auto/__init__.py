"""The default algorithm: a portfolio of other families' algorithms, and its schedule."""

from asktell_algorithms.auto.portfolio import Auto
from asktell_algorithms.core.interface import Entry, Options, unwrappable

ENTRIES: tuple[Entry, ...] = (
    Entry(
        name="auto",
        family="other",
        summary="The default. Shares the budget among seven methods by the space, the budget and "
        "the workers, and moves effort to whichever makes progress.",
        source="this project",
        fidelity="extension",
        options=Options,
        build=Auto,
        refusals=unwrappable("auto chooses its own parts"),
        distinct=True,
    ),
)
