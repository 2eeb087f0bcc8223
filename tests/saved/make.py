"""Write a new folder of saved sessions: `python -m tests.saved.make tests/saved/NAME`.

It gets a SQLite file, a PostgreSQL dump, snapshots, and what the API said of each. A folder that
has been released is never written again.
"""

import gzip
import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from asktell_algorithms.registry import ENTRIES
from tests.support.api import Session, strict
from tests.support.postgres import Cluster
from tests.support.server import Server

SPACE = [
    {"name": "a", "low": -5, "high": 5},
    {"name": "b", "low": 0.01, "high": 10, "log": True},
    {"name": "n", "type": "int", "low": 0, "high": 4},
    {"name": "kind", "choices": [None, True, "ü"]},
]
FAMILIES = {
    "auto": {"algorithm": "auto", "start_points": [[0, 1, 2, None]]},
    "de": {"algorithm": "csm-acos-jade"},
    "eigen": {"algorithm": "cma-es", "direction": "maximize"},
    "swarm": {"algorithm": "csm-acos-pso-cf", "synchronous": True},
    "compact": {"algorithm": "csm-acos-compact-sm"},
    "single": {"algorithm": "3some"},
    "noisy": {"algorithm": "auto", "noisy": True},
}
TEN_YEARS = 10 * 365 * 24 * 3600
TOLD, BUDGET = 70, 120


def result_of(trial):
    a, b, n, kind = trial["x"]
    if trial["id"] % 17 == 0:
        return {"id": trial["id"], "failed": True, "message": "mesh\nerror"}
    value = (a - 1) ** 2 + (b - 2) ** 2 + n + (kind is True)
    return {"id": trial["id"], "value": value, "constraints": [a - 3], "metadata": {"n": n}}


def _half_done(http, name, settings):
    session = Session(
        http, name=name, space=SPACE, budget=BUDGET, lease_seconds=TEN_YEARS, **settings
    )
    strict(session.post("observations", {"observations": [{"x": [4, 1, 1, "ü"], "value": 12}]}))
    for _ in range(TOLD):
        session.tell(*map(result_of, session.take(worker="rig")))
    first = strict(session.post("ask", {"count": 2}, headers={"Idempotency-Key": "saved"}))
    return {"session": session.show(), "trials": session.trials(), "ask": first}


def _fill(database):
    """Every algorithm is in the database. Each family also gets a snapshot."""
    plain = {f"plain {name}": {"algorithm": name} for name in ENTRIES}
    with Server(database) as server:
        token = server.make_token(label="opens the saved test data, and nothing else")
        with server.client(token) as http:
            sessions = {name: _half_done(http, name, s) for name, s in (FAMILIES | plain).items()}
            snapshots = {
                name: http.get(f"/v1/sessions/{name}/snapshot").content for name in FAMILIES
            }
        assert server.errors() == []
    return {"token": token, "sessions": sessions}, snapshots


def write(folder):
    folder.mkdir()

    def keep(name, data):
        (folder / f"{name}.gz").write_bytes(gzip.compress(data, mtime=0))

    with tempfile.TemporaryDirectory() as scratch:
        said, snapshots = _fill(f"{scratch}/live.db")
        with closing(sqlite3.connect(f"{scratch}/live.db")) as live:
            live.execute("VACUUM INTO ?", [f"{scratch}/whole.db"])
        keep("sqlite.db", Path(scratch, "whole.db").read_bytes())
    keep("sqlite.json", json.dumps(said).encode())
    for name, snapshot in snapshots.items():
        (folder / f"{name}.snapshot.json").write_bytes(snapshot)
    with Cluster() as cluster:
        said, _ = _fill(url := cluster.new_database())
        keep("postgres.sql", cluster.client_program("pg_dump", "--no-owner", url))
    keep("postgres.json", json.dumps(said).encode())


if __name__ == "__main__":
    write(Path(sys.argv[1]))
