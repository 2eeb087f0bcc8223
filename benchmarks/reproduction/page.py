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


def render(cached: RunCache) -> str:
    sections = [study(cached) for study in _STUDIES]
    targets = [target for section in sections for target in section.targets]
    misses = [miss for section in sections for miss in section.misses]
    records = [record for record in cached.records.values() if record]
    minutes = sum(record.seconds for record in records) / 60
    lacking = (
        f"\nAnother {len(cached.missing):,} are not in it yet; the command adds them."
        if cached.missing
        else ""
    )
    head = f"""# The papers' figures beside ours

{table(["what the papers lead one to expect", "result"], targets)}

Each figure that falls short is listed under [Misses](#misses).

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
    tail = f"## Misses\n\n{table(['figure: ours against the paper', 'finding'], misses)}"
    return "\n\n".join([head, *(section.text for section in sections), tail]) + "\n"
