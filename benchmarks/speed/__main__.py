"""Measure the service's speed, and write that part of docs/benchmarks.md.

It needs PostgreSQL, the `benchmark` extra and an otherwise idle machine:

  python -m benchmarks.speed
"""

import itertools
import tempfile
from collections.abc import Callable
from importlib.metadata import version

import numpy as np

from benchmarks.report import CACHE, hardware, met_or_missed, replace_section, table
from benchmarks.speed import latency, throughput
from tests.support.postgres import Cluster

Rates = dict[tuple[str, int], float]

_TIMES_OPTUNA = {
    ("SQLite", 1): 15,
    ("PostgreSQL", 1): 10,
    ("SQLite", 100): 300,
    ("PostgreSQL", 100): 150,
}
_MOST_GROWTH = 1.5
_MOST_MEGABYTES = 250
_CASES = {
    "young": "`jade` from trial 100",
    "history": f"`jade` from trial {latency.LONG_HISTORY:,}",
    "sessions": f"`jade`, {latency.MANY_SESSIONS:,} live sessions in turn",
    "auto": "`auto` from trial 100",
    "acos": "`acos-jade` at 100 parameters",
    "pool": f"`jade`, {latency.MANY_WORKERS} workers that never pause",
    "beside": f"`jade`, beside a busy `acos-jade` at {latency.HEAVY_DIMENSION:,} parameters",
}


def _throughput_section(rates: dict[str, Rates]) -> str:
    rows = []
    for (database, size), target in _TIMES_OPTUNA.items():
        ours, floor = rates[database]["asktell", size], rates[database]["floor", size]
        optuna = rates[database]["optuna", 1]
        verdict = f"{target}×, {met_or_missed(ours >= target * optuna)}"
        figures = [f"{ours:,.0f}", f"{floor:,.0f}", f"{optuna:.1f}", f"{ours / optuna:.1f}×"]
        rows.append([database, size, *figures, verdict])
    header = ["database", "points a request", "asktell", "bare floor", "Optuna", "ratio", "target"]
    return f"""### Throughput

Evaluations a second from one client on loopback, at 10 parameters, with durable commits.
Each figure is the median of {throughput.ROUNDS} rounds in which the contenders take turns on the
same database.

{table(header, rows)}

asktell runs `jade` through the Python SDK, with tell-and-ask and idempotency keys. Optuna
{version("optuna")} runs its CMA-ES sampler straight on the database, one trial at a time, for a
study's first {throughput.OPTUNA_TRIALS} trials. The floor is FastAPI and SQLAlchemy Core with one
transaction a request, and no search, lock or idempotency."""


def _latency_section(timings: dict[str, latency.Timings]) -> str:
    def cells(seconds: list[float]) -> str:
        return " / ".join(
            f"{1000 * figure:.1f}"
            for figure in (np.mean(seconds), *np.percentile(seconds, [50, 99]))
        )

    def growth(found: latency.Timings, case: str) -> str:
        ratio = np.median(found.seconds[case]) / np.median(found.seconds["young"])
        return f"{ratio:.2f}×, {met_or_missed(ratio <= _MOST_GROWTH)}"

    def memory(found: latency.Timings) -> str:
        return f"{found.memory / 1e6:.0f} MB, {met_or_missed(found.memory < _MOST_MEGABYTES * 1e6)}"

    rows = [
        [text, *(cells(t.seconds[case]) for t in timings.values())] for case, text in _CASES.items()
    ]
    checks: dict[str, Callable[[latency.Timings], str]] = {
        f"p50 at trial {latency.LONG_HISTORY:,} over that at 100 (at most {_MOST_GROWTH}×)": (
            lambda found: growth(found, "history")
        ),
        f"p50 with {latency.MANY_SESSIONS:,} sessions over that with one (the same)": (
            lambda found: growth(found, "sessions")
        ),
        f"a replica's memory after all but the last case (under {_MOST_MEGABYTES} MB)": memory,
        f"evaluations a second with {latency.MANY_WORKERS} workers": (
            lambda found: f"{found.pool_rate:.0f}"
        ),
    }
    results = [[text, *map(check, timings.values())] for text, check in checks.items()]
    return f"""### Latency and memory

Milliseconds for one tell-and-ask over plain HTTP, as mean / p50 / p99 of at least
{latency.SAMPLES:,} requests. There are 10 parameters and one worker unless a row says otherwise.

{table(["case", *timings], rows)}

{table(["", *timings], results)}"""


def _limit_section(found: latency.Timings) -> str:
    ours, theirs = found.pool_cpu, found.pool_database_cpu
    return f"""### Where one PostgreSQL becomes the limit

With {latency.MANY_WORKERS} workers, an evaluation took {1000 * ours:.1f} ms of processor time in
the replica and {1000 * theirs:.1f} ms in PostgreSQL. **What follows is an estimate, not a
measurement.** At that cost a PostgreSQL with 8 such cores is full at about
{round(8 / theirs, -3):,.0f} evaluations a second, one a request and spread over many sessions,
which takes about {8 * ours / theirs:.0f} cores of replicas to reach. A slow disk lowers that. One
session's requests run one at a time, so more replicas do not lift its rate: batches do."""


def main() -> None:
    CACHE.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as folder, Cluster(durable=True) as cluster:
        files = (f"{folder}/{number}.db" for number in itertools.count())
        makers = {"SQLite": files.__next__, "PostgreSQL": cluster.new_database}
        rates = {name: throughput.measure(make()) for name, make in makers.items()}
        timings = {name: latency.measure(make, cluster.pid) for name, make in makers.items()}
    parts = [
        f"## Speed\n\n`python -m benchmarks.speed`, on {hardware()}.\n"
        "Client, server and database share those cores.",
        _throughput_section(rates),
        _latency_section(timings),
        _limit_section(timings["PostgreSQL"]),
    ]
    print(text := "\n\n".join(parts))
    replace_section("speed", text)


if __name__ == "__main__":
    main()
