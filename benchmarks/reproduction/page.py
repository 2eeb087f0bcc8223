"""The text of docs/reproduction.md."""

from benchmarks.report import hardware, table
from benchmarks.reproduction import acos, compact, controls, csm, effects
from benchmarks.reproduction.runs import SEEDS, RunCache

_STUDIES = (
    csm.table_v,
    csm.cec_2013,
    acos.cec_2014,
    compact.table_14,
    effects.wrappers,
    controls.bbob,
)

_CHOSEN = """### Which functions were run

Table V of the CSM paper is run whole but for f30, whose definition could not be recovered. The
control methods run on all 24 BBOB functions. The CEC suites are run in part: 6 of CEC 2013's 28
functions, and of CEC 2014's 30 functions 10 for ACoS and 8 for cSM. They were picked to cover each
class of function, with the papers' tables in view, and were not drawn at random. Counts over them
say nothing about the functions that were left out."""

_FAR_BETTER = """## Far better than the paper's

In these cells our mean error is less than a third of the paper's. That is a disagreement too, and
no sign of a better implementation: five runs can miss the rare stuck run that dominates a mean of
50, and the papers leave details open. Apart from the note on CEC 2013's f4, the causes are not
known."""

_SOURCES = """## Sources

- Gong, Zhou and Cai (2015). A multi-operator search strategy based on cheap surrogate models for
  evolutionary optimization.
- Khalfi, Iacca and Draa (2022). A single-solution-compact hybrid algorithm for continuous
  optimization.
- Liu, Wang, Yang and Tang (2019). An adaptive framework to tune the coordinate systems in
  nature-inspired optimization algorithms. doi:10.1109/TCYB.2018.2802912
- Tanabe and Fukunaga (2020). Reviewing and benchmarking parameter control methods in differential
  evolution, and its supplement. doi:10.1109/TCYB.2019.2892735"""


def render(cached: RunCache) -> str:
    sections = [study(cached) for study in _STUDIES]
    summary = "\n".join(f"- {sentence}" for section in sections for sentence in section.summary)
    departures = [row for section in sections for row in section.departures]
    better = [row for section in sections for row in section.far_better]
    records = [record for record in cached.records.values() if record]
    minutes = sum(record.seconds for record in records) / 60
    lacking = (
        f"\nAnother {len(cached.missing):,} are not in it yet; the command adds them."
        if cached.missing
        else ""
    )
    head = f"""# The papers' figures beside ours

This page runs the published algorithms on their papers' problems, and prints both sets of figures.

{summary}

The figures that fall short are under [Departures](#departures), and those that are
[far better than the paper's](#far-better-than-the-papers) are listed too.

## Method

```sh
pip install -r benchmarks/requirements.txt
PYTHONPATH=algorithms python -m benchmarks.reproduction
```

That writes this page. It can be interrupted, and runs again only what is missing or has changed.
The {len(records):,} runs behind the page took {minutes:.0f} CPU-minutes on {hardware()}.{lacking}

- A cell is the mean of {len(SEEDS)} runs with one worker, where the papers have 50 or 51.
  Means of so few runs are rough: one stuck run can move a cell by orders of magnitude.
- An error below 1e-8 ends the run and counts as 0.
- In tables of errors, **bold** is more than 3 times the paper's mean and _italic_ less than a
  third.
- "Test" is the two-sided Wilcoxon rank-sum test at 5 %: + where the second algorithm is better,
  − where it is worse, = where the runs do not tell them apart."""
    tail = [
        "## Departures",
        table(["figure: ours against the paper", "finding"], departures),
        _FAR_BETTER,
        table(["suite", "algorithm", "functions"], better),
        _SOURCES,
    ]
    return "\n\n".join([head, _CHOSEN, *(section.text for section in sections), *tail]) + "\n"
