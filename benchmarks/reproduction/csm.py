"""The CSM paper (Gong, Zhou & Cai 2015): Table V, and Table S-V on CEC 2013."""

from dataclasses import dataclass
from statistics import fmean

from benchmarks.report import table
from benchmarks.reproduction.classic import FUNCTIONS
from benchmarks.reproduction.comparison import (
    NOT_RUN,
    Comparison,
    Section,
    counted,
    far_better,
    verdict,
)
from benchmarks.reproduction.findings import explained
from benchmarks.reproduction.problems import Task
from benchmarks.reproduction.published import CSM_TABLE_S_V, CSM_TABLE_V
from benchmarks.reproduction.runs import Record, RunCache

_NO_ARCHIVE = {"name": "jade", "options": {"archive_rate": 0}}
_PAPER_RUNS = 50


@dataclass(frozen=True)
class _Effort:
    """How many evaluations it took to reach 1e-8, in the paper and here."""

    paper: int | None
    paper_successes: int
    records: list[Record]

    @property
    def solved(self) -> list[int]:
        return [record.evaluations for record in self.records if not record.error]

    @property
    def ranks(self) -> list[float]:
        """Runs that fell short took the whole budget, and are ordered by their errors."""
        return [record.evaluations + record.error for record in self.records]

    @property
    def agrees(self) -> bool | None:
        if not self.records:
            return None
        if not (self.paper and self.solved):  # that is as expected where the paper seldom got there
            return not self.solved and self.paper_successes <= _PAPER_RUNS / 10
        return abs(fmean(self.solved) / self.paper - 1) <= 0.3

    def published(self) -> str:
        return _effort(self.paper, self.paper_successes, _PAPER_RUNS)

    def ours(self) -> str:
        if not self.records:
            return NOT_RUN
        mean = fmean(self.solved) if self.solved else None
        return _effort(mean, len(self.solved), len(self.records))

    def marked(self) -> str:
        return f"**{self.ours()}**" if self.agrees is False else self.ours()


def _effort(evaluations: float | None, successes: int, runs: int) -> str:
    if evaluations is None:
        return "never"
    return f"{round(evaluations, -2):,.0f}" + (f" ({successes}/{runs})" if successes < runs else "")


def table_v(cached: RunCache) -> Section:
    rows, close, ahead, misses = [], [], [], []
    for function, (plain, wrapped) in CSM_TABLE_V.items():
        task = Task("classic", function, 100_000)
        jade = _Effort(*plain, cached.sample("jade", task))
        bare = _Effort(*plain, cached.sample(_NO_ARCHIVE, task))
        csm = _Effort(*wrapped, cached.sample("csm-jade", task))
        title, test = f"f{function} {FUNCTIONS[function][0]}", verdict(jade.ranks, csm.ranks)
        rows.append(
            (
                title,
                jade.published(),
                jade.marked(),
                bare.marked(),
                csm.published(),
                csm.marked(),
                test,
            )
        )
        close += [jade.agrees, csm.agrees]
        ahead.append(fmean(csm.ranks) < fmean(jade.ranks) if test else None)
        misses += [
            (
                f"Table V, `{name}`, f{function}: {effort.ours()} against {effort.published()}",
                explained("classic", name, function),
            )
            for name, effort in (("jade", jade), ("csm-jade", csm))
            if effort.agrees is False
        ]
    header = [
        "",
        "JADE2: paper",
        "`jade`",
        "with no archive",
        "CSM-JADE: paper",
        "`csm-jade`",
        "test",
    ]
    text = f"""## CSM: evaluations to 1e-8

Table V of Gong, Zhou & Cai (2015): 30 parameters, 100 members, at most 100,000 evaluations. A cell
is the mean of the runs that got there, with their count where some did not. **Bold** is more than
30 % from the paper. "Never" counts as agreement where at most a tenth of the paper's runs got
there. The test is of `csm-jade` against `jade`.

These runs use `jade`'s default `p_best` of 0.05, where the paper prints p = 0.1. Our cells are
therefore those of a greedier search than the one that the paper describes.

{table(header, rows)}"""
    summary = [
        f"In the CSM paper's Table V, {counted(close)} counts of evaluations are within 30 % of "
        f"ours, and `csm-jade` is ahead of `jade` on {counted(ahead)} functions."
    ]
    return Section(text, summary, misses)


def cec_2013(cached: RunCache) -> Section:
    comparisons = [
        Comparison(
            cached, (name, f"csm-{name}"), [Task("cec2013", f, 300_000) for f in pairs], pairs
        )
        for name, pairs in CSM_TABLE_S_V.items()
    ]
    text = """## CSM on CEC 2013

Table S-V of the same paper: 30 parameters, 300,000 evaluations. f1, f2 and f4 are unimodal, f11 and
f12 multimodal, and f22 is a composition. On f4 the paper's errors are far above ours, save for
SHADE's. Its row for f3 has 9.5e-8, 2.45 and 0.892 in those columns, so the two rows may have been
exchanged.

""" + "\n\n".join(comparison.table() for comparison in comparisons)
    cells = [cell for comparison in comparisons for cell in comparison.cells]
    misses = [
        (f"CEC 2013, {cell}", explained("cec2013", cell.name, cell.function))
        for cell in cells
        if cell.worse
    ]
    return Section(text, [], misses, far_better("CEC 2013", cells))
