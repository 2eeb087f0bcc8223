"""python -m benchmarks.objectives [--tuning] [--only NAME ...] [--again] [--no-run]"""

import argparse

from asktell_algorithms.core.blas import limit_threads
from benchmarks.objectives.page import PAGE, render
from benchmarks.objectives.problems import REPORTING, TUNING
from benchmarks.objectives.runs import Run
from benchmarks.objectives.solvers import OURS, SOLVERS
from benchmarks.report import replace_section


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the figures of docs/objectives.md.")
    parser.add_argument("--tuning", action="store_true", help="only print those of the other half")
    parser.add_argument("--only", nargs="+", choices=SOLVERS, default=SOLVERS, help="what to run")
    parser.add_argument("--again", action="store_true", help="run asktell's side though cached")
    parser.add_argument("--no-run", action="store_true", help="use only the runs that are cached")
    arguments = parser.parse_args()
    limit_threads()
    problems = TUNING if arguments.tuning else REPORTING
    runs = [
        Run(name, setting, problem, budget)
        for name in (() if arguments.no_run else arguments.only)
        for budget, settings in SOLVERS[name].settings.items()
        for setting in settings
        for problem in problems
    ]
    for run in runs:
        if not run.path.exists() or (arguments.again and run.solver in OURS):
            run.perform()
            print(f"{run.solver} on {run.problem}, {run.budget}: {run.seconds:.1f} s", flush=True)
    print(text := render(problems))
    if not arguments.tuning:
        replace_section("quality", text, PAGE)


if __name__ == "__main__":
    main()
