"""Compare this installation's speed with another's, such as the last release:

    python -m benchmarks.speed.compare /path/to/other/.venv/bin/python

Each runs its own server, SDK and `Optimizer`, and the two take turns.
"""

import subprocess
import sys
import tempfile
from contextlib import ExitStack
from statistics import median

from benchmarks.report import CACHE, table
from tests.support.postgres import Cluster
from tests.support.server import Server, clean_environment

ROUNDS = 15

# It reads a URL, or "-" for no server, with a batch's size and a count. It prints their rate.
_CLIENT = """
import functools, sys, time
from asktell import Client
from asktell_algorithms import Optimizer

connect = functools.cache(Client)
for line in sys.stdin:
    url, size, count = line.split()
    size, settings = int(size), {"bounds": [(-5, 5)] * 10, "algorithm": "jade", "seed": 1}
    make = Optimizer if url == "-" else connect(url).create_session
    search = make(budget=size * int(count), **settings)
    trials, started = search.ask(size), time.perf_counter()
    while trials:
        results = {trial.id: sum(x * x for x in trial.x) for trial in trials}
        if url == "-":
            search.tell(results)
            trials = search.ask(size)
        else:
            trials = search.tell(results, ask=size).trials
    print(size * int(count) / (time.perf_counter() - started), flush=True)
"""


def _rate(client: subprocess.Popen[str], job: str) -> float:
    assert client.stdin and client.stdout
    print(job, file=client.stdin, flush=True)
    return float(client.stdout.readline())


def main() -> None:
    CACHE.mkdir(exist_ok=True)
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(dir=CACHE))
        cluster, sides = stack.enter_context(Cluster(durable=True)), []
        for side, python in enumerate([sys.argv[1], sys.executable]):
            jobs = {("in process", 1): "- 1 1500", ("in process", 100): "- 100 100"}
            databases = {"SQLite": f"{folder}/{side}.db", "PostgreSQL": cluster.new_database()}
            for kind, database in databases.items():
                server = stack.enter_context(
                    Server(database, command=[python, "-m", "asktell_app"])
                )
                jobs |= {(kind, 1): f"{server.url} 1 150", (kind, 100): f"{server.url} 100 15"}
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            client = subprocess.Popen([python, "-c", _CLIENT], env=clean_environment(), **pipes)
            sides.append((stack.enter_context(client), jobs))
        rows = []
        for case in sides[0][1]:
            rounds = [[_rate(client, jobs[case]) for client, jobs in sides] for _ in range(ROUNDS)]
            rates = (f"{median(side):,.0f}" for side in zip(*rounds, strict=True))
            rows.append([*case, *rates, f"{median(ours / theirs for theirs, ours in rounds):.2f}"])
    print(table(["evaluations a second", "batch", "the other", "this one", "ratio"], rows))


if __name__ == "__main__":
    main()
