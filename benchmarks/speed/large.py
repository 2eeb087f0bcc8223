"""A session with a long history: telling, correcting, saving and restoring."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median

from asktell import Client
from benchmarks.report import table
from benchmarks.speed.clients import (
    Connection,
    Setup,
    Worker,
    in_turns,
    megabytes,
    new_worker,
    repeating,
)
from tests.support.server import Server

CORRECTED_TRIALS = 100_000
TRIALS = 1_000_000
SAMPLES = 1000


def _correction(server: Server, session: str) -> str:
    connection, seconds = Connection(server), []
    for trial in (5, 6, 7):
        connection.call(f"{session}/trials/{trial}", {"value": -trial}, "PATCH")
        seconds.append(connection.seconds)
    return f"{median(seconds):.2f} s"


def _watched(server: Server, work: Callable[[], object]) -> str:
    """How long it takes, and the most memory that the server holds meanwhile."""
    memory, started = [megabytes(server)], time.perf_counter()
    with repeating(lambda: (memory.append(megabytes(server)), time.sleep(0.05))):
        work()
    return f"{time.perf_counter() - started:.0f} s, {max(memory):.0f} MB"


def _restored(database: str, young: Server, snapshot: Path, samples: int) -> dict[str, str]:
    with Server(database) as server, Client(server.url) as client:
        restoring = _watched(server, partial(client.restore_session, snapshot, name="large"))
        old = Worker(Connection(server), "/v1/sessions/large").advance(100)
        seconds = in_turns({"young": new_worker(young).step, "old": old.step}, samples)
        copy = snapshot.with_suffix(".copy")
        saving = _watched(server, partial(client.get_session("large").export_snapshot, copy))
    return {
        "a tell-and-ask from trial 100, p50": f"{1000 * median(seconds['young']):.2f} ms",
        f"the same from trial {TRIALS:,}": f"{1000 * median(seconds['old']):.2f} ms",
        f"saving a snapshot of {TRIALS:,} trials, and the replica's peak memory": saving,
        "restoring it": restoring,
    }


def section(setup: Setup) -> str:
    snapshot, found = setup.folder / "snapshot.json", {}
    for kind, new_database in setup.databases.items():
        with ExitStack() as stack:
            server = stack.enter_context(Server(new_database()))
            worker = new_worker(server, setup.scaled(CORRECTED_TRIALS))
            correction = _correction(server, worker.session)
            if not snapshot.exists():
                worker.advance(setup.scaled(TRIALS - CORRECTED_TRIALS))
                client = stack.enter_context(Client(server.url))
                client.get_session(worker.session.rpartition("/")[2]).export_snapshot(snapshot)
        with Server(new_database()) as young:
            found[kind] = _restored(new_database(), young, snapshot, setup.scaled(SAMPLES))
        found[kind][f"correcting one result among {CORRECTED_TRIALS:,}"] = correction
    rows = [[row, *(figures[row] for figures in found.values())] for row in found[kind]]
    return f"""{table(["`jade`, 10 parameters", *found], rows)}

The snapshot has {snapshot.stat().st_size / 1e6:.0f} MB. The servers have the default settings, and
the short and the long history have a database each."""
