"""The default portfolio and its parts."""

from asktell_algorithms.cma.strategy import CmaEs, CmaOptions
from asktell_algorithms.interface import Entry, Options, Problem, unwrappable


def _build(options: Options, problem: Problem) -> CmaEs:
    return CmaEs(CmaOptions(diagonal=problem.dimension > 100), problem)


ENTRIES: tuple[Entry, ...] = (
    Entry(
        name="auto",
        family="other",
        summary="The default. Chooses a method from the space and the budget.",
        source="this project",
        fidelity="extension",
        options=Options,
        build=_build,
        refusals=unwrappable("auto chooses its own parts"),
        distinct=True,
    ),
)
