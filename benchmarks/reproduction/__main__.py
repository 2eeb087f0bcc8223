"""python -m benchmarks.reproduction [--jobs N] [--no-run]"""

import argparse
from multiprocessing import Pool

from asktell_algorithms.core.blas import limit_threads
from benchmarks.report import ROOT
from benchmarks.reproduction.page import render
from benchmarks.reproduction.runs import Job, RunCache

PAGE = ROOT / "docs" / "reproduction.md"


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild docs/reproduction.md.")
    parser.add_argument("--jobs", type=int, default=1, help="processes to run in")
    parser.add_argument("--no-run", action="store_true", help="use only the runs that are cached")
    arguments = parser.parse_args()
    limit_threads()
    cached = RunCache()
    text = render(cached)
    if (missing := cached.missing) and not arguments.no_run:
        with Pool(arguments.jobs, limit_threads) as pool:
            for done, _ in enumerate(pool.imap_unordered(Job.perform, missing), 1):
                print(f"\r{done:,} of {len(missing):,} runs", end="", flush=True)
        print()
        text = render(RunCache())
    PAGE.write_text(text, encoding="utf-8")
    print(f"Wrote {PAGE}")


if __name__ == "__main__":
    main()
