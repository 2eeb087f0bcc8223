"""Run `auto` beside other optimisers, and write the search-quality part of docs/benchmarks.md.

With no options it runs whatever the cache lacks and writes the page. Our runs are cached under a
hash of the algorithm's source, so after a change to `auto` this same command runs our side again
and keeps the peers' results. It can be interrupted and resumed. Use an environment that has
benchmarks/requirements.txt installed:

  python -m benchmarks.quality --jobs 2

Any option that selects runs prints per-function scores instead, and leaves the page alone. The
page reports on instances 1-3 of BBOB and on the study `reporting`, so tune on others:

  python -m benchmarks.quality --studies tuning,tuning-cec2014
  python -m benchmarks.quality --studies 10d --budgets 1000 --solvers auto --instances 6-7
  python -m benchmarks.quality --studies noise,workers --solvers auto,cma-es --functions 1,8-10
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from benchmarks.quality import page
from benchmarks.quality.console import breakdown
from benchmarks.quality.ours import DEFAULT
from benchmarks.quality.peers import PEERS
from benchmarks.quality.runs import Run, runs_of
from benchmarks.quality.studies import REPORTED, STUDIES, Study


def _numbers(text: str) -> list[int]:
    ranges = (part.split("-", 1) for part in text.split(","))
    numbers = [n for ends in ranges for n in range(int(ends[0]), int(ends[-1]) + 1)]
    if not numbers or min(numbers) < 1:
        raise ValueError(text)
    return numbers


def _names(text: str) -> list[str]:
    return text.split(",")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.quality",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--studies", type=_names, help=f"some of: {', '.join(STUDIES)}")
    parser.add_argument(
        "--solvers",
        type=_names,
        help=f"'peers' for a study's own peers; some of: {', '.join(PEERS)}; or any asktell "
        "algorithm (asktell:jso where a peer has the name), which a variant may follow: "
        "+workers, +noisy, +batches, +campaign or +import",
    )
    parser.add_argument("--functions", type=_numbers, help="such as 1,8-10")
    parser.add_argument("--instances", type=_numbers, help="such as 6-15")
    parser.add_argument("--budgets", type=_numbers, help="such as 200,1000")
    parser.add_argument("--jobs", type=int, default=1, help="processes to run (default: 1)")
    parser.add_argument("--no-run", action="store_true", help="report only what is cached")
    arguments = parser.parse_args()
    if unknown := set(arguments.studies or ()) - set(STUDIES):
        parser.error(f"no study is named {min(unknown)!r}; choose from {', '.join(STUDIES)}")
    return arguments


def _narrowed(study: Study, arguments: argparse.Namespace) -> Study:
    return replace(
        study,
        functions=[f for f in study.functions if f in (arguments.functions or study.functions)],
        instances=arguments.instances or study.instances,
        budgets=tuple(arguments.budgets or study.budgets),
    )


def _solvers(study: Study, wanted: list[str]) -> list[str]:
    names: list[str] = []
    for name in wanted:
        if name == "peers":
            names += study.peers
        elif name in PEERS or "+" in name:
            names.append(name)
        else:
            names += [name + variant for variant in study.variants]
    return names


def _perform(runs: list[Run], jobs: int) -> None:
    if jobs <= 1:
        for run in runs:
            run.perform()
    else:
        with ProcessPoolExecutor(jobs) as pool:
            list(pool.map(Run.perform, runs))


def main() -> None:
    arguments = _arguments()
    chosen = [STUDIES[name] for name in arguments.studies or ()] or REPORTED
    studies = [_narrowed(study, arguments) for study in chosen]
    wanted = arguments.solvers or [DEFAULT, "peers"]
    # Listing the runs first fixes the source's hash before anything long begins.
    cells = [
        (f"{study.name}, {solver}, {budget}", runs_of(study, solver, budget))
        for study in studies
        for solver in _solvers(study, wanted)
        for budget in reversed(study.budgets_of(solver))
    ]
    for title, runs in () if arguments.no_run else cells:
        if missing := [run for run in runs if not run.cached()]:
            started = time.monotonic()
            print(f"{title}: {len(missing)} runs ... ", end="", file=sys.stderr, flush=True)
            _perform(missing, arguments.jobs)
            print(f"{time.monotonic() - started:.0f} s", file=sys.stderr)
    selectors = ("studies", "solvers", "functions", "instances", "budgets")
    if any(getattr(arguments, name) for name in selectors):
        for study in studies:
            for budget in study.budgets:
                print(breakdown(study, _solvers(study, wanted), budget))
    else:
        page.write()


if __name__ == "__main__":
    main()
