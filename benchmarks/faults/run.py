"""Optimise while replicas are killed, PostgreSQL crashes, answers are dropped and workers vanish.

Then check the database against what the workers were told, and write the fault section of
docs/benchmarks.md. It needs PostgreSQL, nginx and the `benchmark` extra:

  python -m benchmarks.faults
"""

import random
import sys
import threading
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import httpx

from asktell import Client, Session
from benchmarks.report import hardware, replace_section, table
from tests.support.postgres import Cluster
from tests.support.topology import Topology

_DROPPED = 0.02
_ABANDONED = 0.005
_OVERDUE = 0.002
_LEASE_SECONDS = 3.0
_LONGEST_SECONDS = 1500.0


@dataclass(frozen=True)
class Ordeal:
    workers: int = 32
    budget: int = 20_000
    kills: int = 24
    crashes: int = 2


@dataclass
class Evidence:
    """What the workers saw, and what the service holds afterwards."""

    told: list[tuple[int, list[float], float, str]] = field(default_factory=list)
    """The id, point, value and outcome of every acknowledged tell."""
    faults: list[str] = field(default_factory=list)
    session: dict[str, Any] = field(default_factory=dict)
    trials: list[dict[str, Any]] = field(default_factory=list)
    server_errors: int = 0

    def violations(self) -> dict[str, int]:
        """Counts that must all be 0."""
        stored = {trial["id"]: (trial["x"], trial["value"]) for trial in self.trials}
        accepted = [(i, x, value) for i, x, value, outcome in self.told if outcome == "accepted"]
        valued = [trial for trial in self.trials if trial["value"] is not None]
        budget, best = self.session["budget"], self.session["best"]["value"]
        return {
            "acknowledged results lost or changed": sum(
                stored.get(i) != (x, value) for i, x, value in accepted
            ),
            "trials accepted twice": len(accepted) - len({i for i, _, _ in accepted}),
            "stored results that no worker saw accepted": abs(len(valued) - len(accepted)),
            "evaluations off the budget": abs(self.session["evaluations"] - budget),
            "trials off the budget": abs(len(self.trials) - budget),
            "trials left open": sum(trial["state"] == "pending" for trial in self.trials),
            "results better than the session's best": sum(t["value"] < best for t in valued),
            "errors in the replicas' logs": self.server_errors,
        }


class _Lossy(httpx.HTTPTransport):
    """Drops some answers after the service has committed them."""

    def __init__(self, rng: random.Random, evidence: Evidence) -> None:
        super().__init__(verify=False)  # no TLS is spoken, and loading certificates is slow
        self._rng = rng
        self._evidence = evidence

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        response = super().handle_request(request)
        if response.is_success and self._rng.random() < _DROPPED:
            response.close()
            self._evidence.faults.append("answers dropped")
            raise httpx.ReadError("the answer was dropped")
        return response


def _work(session: Session, rng: random.Random, evidence: Evidence, stop: threading.Event) -> None:
    trials = session.ask()
    while trials.status != "finished" and not stop.is_set():
        if not trials:
            time.sleep(trials.retry_after or 0)
        elif rng.random() < _ABANDONED:
            evidence.faults.append("trials abandoned by their worker")
        else:
            if rng.random() < _OVERDUE:
                evidence.faults.append("trials held past their lease")
                time.sleep(1.5 * _LEASE_SECONDS)
            [trial] = trials
            # The noise tells apart two workers' results for one trial.
            value = sum((x - 1) ** 2 for x in trial.x) + rng.random()
            receipt = session.tell({trial.id: value}, ask=1)
            evidence.told.append((trial.id, trial.x, value, receipt.outcomes[trial.id]))
            trials = receipt.trials
            continue
        trials = session.ask()


def _worker(topology: Topology, index: int, evidence: Evidence, stop: threading.Event) -> None:
    rng = random.Random(index)
    transport = _Lossy(rng, evidence)
    with Client(topology.url, token=topology.token, retry_seconds=180, transport=transport) as c:
        _work(c.get_session("faults"), rng, evidence, stop)


def _sabotage(
    ordeal: Ordeal,
    cluster: Cluster,
    topology: Topology,
    evidence: Evidence,
    workers: list[Future[None]],
) -> None:
    """Strike at even steps of progress, so that every fault meets requests in flight."""
    rng, deadline = random.Random(0), time.monotonic() + _LONGEST_SECONDS
    strikes = [rng.choice(topology.replicas) for _ in range(ordeal.kills)] + [None] * ordeal.crashes
    rng.shuffle(strikes)
    for step, replica in enumerate(strikes, 1):
        while len(evidence.told) < 0.8 * ordeal.budget * step / len(strikes):
            if time.monotonic() > deadline or any(worker.done() for worker in workers):
                return
            time.sleep(0.005)
        if replica is None:
            cluster.stop()
            cluster.start()
            evidence.faults.append("crashes of PostgreSQL")
        else:
            replica.kill()
            replica.start()
            evidence.faults.append("replicas killed")


def run(ordeal: Ordeal, cluster: Cluster) -> Evidence:
    evidence, stop = Evidence(), threading.Event()
    with (
        Topology(cluster.new_database()) as topology,
        Client(topology.url, token=topology.token) as client,
        ThreadPoolExecutor(ordeal.workers) as pool,
    ):
        session = client.create_session(
            "faults",
            bounds=[(-5, 5)] * 10,
            budget=ordeal.budget,
            algorithm="jade",
            seed=1,
            lease_seconds=_LEASE_SECONDS,
        )
        workers = [pool.submit(_worker, topology, i, evidence, stop) for i in range(ordeal.workers)]
        try:
            _sabotage(ordeal, cluster, topology, evidence, workers)
            for worker in workers:
                worker.result(_LONGEST_SECONDS)
        finally:
            stop.set()
        evidence.session, evidence.trials = session.refresh(), session.trials()
        evidence.server_errors = sum(len(replica.errors()) for replica in topology.replicas)
    return evidence


def main() -> None:
    ordeal = Ordeal()
    with Cluster(durable=True) as cluster:
        evidence = run(ordeal, cluster)
    outcomes = Counter(f"tells answered `{outcome}`" for *_, outcome in evidence.told)
    counts = [*sorted(Counter(evidence.faults).items()), *sorted(outcomes.items())]
    text = f"""## Faults

`python -m benchmarks.faults`, on {hardware()}.
{ordeal.workers} workers with the Python SDK spend a budget of {ordeal.budget:,} through nginx, two
replicas and PostgreSQL. Replicas get SIGKILL, and PostgreSQL is stopped without a checkpoint.
A power cut is not simulated. The tests run a short form.

{table(["during the run", "count"], [(name, f"{count:,}") for name, count in counts])}

{table(["checked afterwards", "count"], evidence.violations().items())}"""
    print(text)
    replace_section("faults", text)
    sys.exit(any(evidence.violations().values()))


if __name__ == "__main__":
    main()
