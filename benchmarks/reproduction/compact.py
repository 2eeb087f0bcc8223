"""The cSM paper (Khalfi, Iacca & Draa): Table 14."""

from benchmarks.reproduction.comparison import Comparison, Section, counted, far_better
from benchmarks.reproduction.findings import explained
from benchmarks.reproduction.problems import Task
from benchmarks.reproduction.published import COMPACT_TABLE_14
from benchmarks.reproduction.runs import RunCache


def table_14(cached: RunCache) -> Section:
    tasks = [Task("cec2014", function, 150_000) for function in COMPACT_TABLE_14]
    comparison = Comparison(cached, ("nusa", "compact-sm"), tasks, COMPACT_TABLE_14)
    text = f"""## cSM on CEC 2014

Table 14 of Khalfi, Iacca & Draa: 30 parameters, 150,000 evaluations, with nuSA as the rival.

{comparison.table()}"""
    checks = [
        not (cell.worse or cell.better) if cell.errors else None
        for cell in comparison.cells
        if cell.name == "compact-sm"
    ]
    misses = [
        (f"Table 14, {cell}", explained("cec2014", cell.name, cell.function))
        for cell in comparison.cells
        if cell.worse
    ]
    summary = f"`compact-sm` is within a factor of 3 of its paper on {counted(checks)} functions."
    return Section(text, [summary], misses, far_better("CEC 2014", comparison.cells))
