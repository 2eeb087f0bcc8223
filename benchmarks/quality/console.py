"""Per-function results for the terminal."""

import statistics
from collections.abc import Sequence

from benchmarks.quality.objective import Record
from benchmarks.quality.runs import records_of
from benchmarks.quality.studies import Study


def breakdown(study: Study, solvers: Sequence[str], budget: int) -> str:
    """A column for each solver whose runs are complete: score, then median final error."""
    columns = {
        name: records
        for name in solvers
        if (records := records_of(study.given_to(name), name, budget))
    }

    def line(title: str, cells: Sequence[str]) -> str:
        return f"{title:<16}" + "".join(f"{cell:>18}" for cell in cells)

    def cell(name: str, function: int) -> str:
        pairs = zip(columns[name], study.given_to(name).cases(), strict=True)
        if not (own := [record for record, case in pairs if case.function == function]):
            return ""
        # A run that went on past this budget knows its error only at its own end.
        if max(record.evaluations for record in own) > budget:
            return f"{_score(own, budget)}{'':9}"
        return f"{_score(own, budget)} {statistics.median(r.error for r in own):8.0e}"

    lines = [f"\n{study.name}, {budget} evaluations, instances {list(study.instances)}"]
    lines.append(line("", list(columns)))
    lines += [line(f"f{f}", [cell(name, f) for name in columns]) for f in study.functions]
    lines.append(line("score", [f"{_score(r, budget)}{'':9}" for r in columns.values()]))
    lines.append(line("problems", [f"{len(r)}{'':9}" for r in columns.values()]))
    lines.append(line("ms/evaluation", [f"{_milliseconds(r):.3f}{'':9}" for r in columns.values()]))
    for extra in sorted({name for records in columns.values() for name in records[0].extras}):
        lines.append(line(extra, [_extra(records, extra) for records in columns.values()]))
    return "\n".join(lines)


def _score(records: list[Record], budget: int) -> str:
    return f"{statistics.mean(record.score(budget) for record in records):.3f}"


def _milliseconds(records: list[Record]) -> float:
    return 1000 * sum(r.seconds for r in records) / sum(r.evaluations for r in records)


def _extra(records: list[Record], name: str) -> str:
    values = [record.extras[name] for record in records if name in record.extras]
    return f"median {statistics.median(values):.3g}" if values else ""
