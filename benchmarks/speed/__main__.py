"""Measure the service's speed, and write it into docs/speed.md.

It needs PostgreSQL, the `benchmark` extra and an otherwise idle machine.
"""

import argparse
import itertools
import tempfile
from pathlib import Path

from benchmarks.report import CACHE
from benchmarks.speed import large, latency, throughput, waiting
from benchmarks.speed.clients import Setup
from benchmarks.speed.page import publish
from tests.support.postgres import Cluster

PARTS = {"throughput": throughput, "latency": latency, "waiting": waiting, "large": large}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--scale", type=float, default=1, help="below 1: a trial, only printed")
    options = parser.parse_args()
    CACHE.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as folder, Cluster(durable=True) as cluster:
        files = (f"{folder}/{number}.db" for number in itertools.count())
        databases = {"SQLite": files.__next__, "PostgreSQL": cluster.new_database}
        setup = Setup(databases, Path(folder), cluster.pid, options.scale)
        for name in options.parts or PARTS:
            text = PARTS[name].section(setup)
            if options.scale < 1:
                print(text, flush=True)
            else:
                publish(name, text, f"speed {name}")


if __name__ == "__main__":
    main()
