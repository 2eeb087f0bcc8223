"""Per-function results for the terminal."""

import statistics
from collections.abc import Callable, Sequence

from benchmarks.quality.measures import figures, mean_rank, overall, shown
from benchmarks.quality.objective import Record
from benchmarks.quality.practical.task import near_faces
from benchmarks.quality.runs import records_of
from benchmarks.quality.studies import TASKS, Study

_HEADINGS = {"score": "score", "regret": "regret", "rank": "error"}


def breakdown(study: Study, solvers: Sequence[str], budget: int) -> str:
    """A column for each solver whose runs are complete, and a row for each function."""
    records = {name: own for name in solvers if (own := records_of(study, name, budget))}
    by_function = {name: figures(study, name, budget) for name in records}

    def line(title: str, cell: Callable[[str], float | str | None]) -> str:
        cells = (f"{c:.3g}" if isinstance(c, float) else c or "" for c in map(cell, records))
        return f"{title:<28}" + "".join(f"{text:>16}" for text in cells)

    def function_line(function: int) -> str:
        label = TASKS[study.suite][function - 1].name if study.suite in TASKS else ""
        own = {name: shown(study, f[function]) for name, f in by_function.items() if function in f}
        return line(f"f{function} {label}", own.get)

    def rank(name: str) -> float | None:
        ranks = [mean_rank(study, name, other, budget) for other in records if other != name]
        return 1.0 + sum(rank.mean - 1 for rank in ranks if rank)

    def extra_line(extra: str) -> str:
        return line(f"{extra}: mean, most", lambda name: _extra(records[name], extra))

    lines = [
        f"\n{study.name}, {budget} evaluations, instances {list(study.instances)}",
        line("", str),
        *map(function_line, study.functions),
        line(_HEADINGS[study.measure], lambda name: overall(study, name, budget)),
    ]
    if study.measure == "regret":
        lines.append(line("near faces", lambda n: overall(study, n, budget, near_faces)))
    if study.measure == "rank":
        lines.append(line("mean rank", rank))
    lines.append(line("problems", lambda name: str(len(records[name]))))
    lines.append(line("CPU ms an evaluation", lambda name: milliseconds(records[name])))
    extras = {extra for own in records.values() for record in own for extra in record.extras}
    return "\n".join([*lines, *map(extra_line, sorted(extras))])


def milliseconds(records: list[Record]) -> float:
    return 1000 * sum(r.seconds for r in records) / sum(r.evaluations for r in records)


def _extra(records: list[Record], name: str) -> str:
    values = [record.extras[name] for record in records if name in record.extras]
    return f"{statistics.mean(values):.2g}, {max(values):.2g}" if values else ""
