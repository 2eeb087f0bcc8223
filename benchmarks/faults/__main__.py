"""Do the fault run, and write it into docs/speed.md.

It needs PostgreSQL, nginx and the `benchmark` extra.
"""

import sys
from collections import Counter

from benchmarks.faults.run import Scenario, run
from benchmarks.report import table
from benchmarks.speed.page import publish


def main() -> None:
    scenario = Scenario()
    evidence = run(scenario, durable=True)
    outcomes = Counter(f"tells answered `{told.outcome}`" for told in evidence.told)
    counts = [*sorted(Counter(evidence.events).items()), *sorted(outcomes.items())]
    text = f"""{scenario.workers} workers spend a budget of {scenario.budget:,}.

{table(["during the run", "count"], [(name, f"{count:,}") for name, count in counts])}

{table(["checked afterwards", "count"], evidence.violations().items())}"""
    publish("faults", text, "faults")
    sys.exit(any(evidence.violations().values()))


if __name__ == "__main__":
    main()
