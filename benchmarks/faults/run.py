"""The workers, the session's owner, and the faults."""

import random
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import httpx

from asktell import Client, Session
from benchmarks.faults.evidence import RANGES, Evidence, Told
from tests.support.postgres import Cluster
from tests.support.server import Server
from tests.support.topology import Topology

_DROPPED = 0.02
_ABANDONED = 0.005
_OVERDUE = 0.002
_LEASE_SECONDS = 3.0
_LONGEST_SECONDS = 1500.0


@dataclass(frozen=True)
class Scenario:
    workers: int = 32
    budget: int = 20_000
    kills: int = 24
    crashes: int = 2
    corrections: int = 30
    changes: int = 10


class _Lossy(httpx.HTTPTransport):
    """Drops some answers after the service has committed them."""

    def __init__(self, rng: random.Random, share: float, evidence: Evidence) -> None:
        super().__init__(verify=False)  # no TLS is spoken, and loading certificates is slow
        self._rng = rng
        self._share = share
        self._evidence = evidence

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        response = super().handle_request(request)
        if response.is_success and self._rng.random() < self._share:
            response.close()
            self._evidence.events.append("answers dropped")
            raise httpx.ReadError("the answer was dropped")
        return response


def _bounds(revision: int) -> list[tuple[float, float]]:
    return [RANGES[(revision - 1) % len(RANGES)], *[(-5.0, 5.0)] * 9]


class _Run:
    def __init__(self, scenario: Scenario, topology: Topology) -> None:
        self._scenario = scenario
        self._topology = topology
        self._stop = threading.Event()
        self._workers: list[Future[None]] = []
        self.evidence = Evidence()

    def carry_out(self, primary: Cluster, standby: Cluster) -> None:
        scenario, evidence, rng = self._scenario, self.evidence, random.Random(0)
        replicas = rng.choices(self._topology.replicas, k=scenario.kills)
        faults = [partial(self._kill, replica) for replica in replicas]
        faults += [partial(self._crash, primary)] * scenario.crashes
        rng.shuffle(faults)
        last_crash = max(i for i, fault in enumerate(faults) if fault.func == self._crash)
        faults.insert(last_crash + 1, partial(self._fail_over, primary, standby))
        with (
            self._client(rng, 10 * _DROPPED) as client,
            ThreadPoolExecutor(scenario.workers + 2) as pool,
        ):
            settings = {"budget": scenario.budget, "lease_seconds": _LEASE_SECONDS, "seed": 1}
            session = client.create_session(
                "faults", bounds=_bounds(1), algorithm="jade", **settings
            )
            edits = [partial(self._correct, session, rng)] * scenario.corrections
            edits += [partial(self._change_space, session)] * scenario.changes
            rng.shuffle(edits)
            self._workers = [pool.submit(self._work, index) for index in range(scenario.workers)]
            try:
                others = [pool.submit(self._spread, steps) for steps in (faults, edits)]
                for running in (*others, *self._workers):
                    running.result(_LONGEST_SECONDS)
            finally:
                self._stop.set()
            evidence.session, evidence.trials = session.refresh(), session.trials()
        evidence.server_errors = sum(len(replica.errors()) for replica in self._topology.replicas)

    def _client(self, rng: random.Random, dropped: float) -> Client:
        url, token = self._topology.url, self._topology.token
        transport = _Lossy(rng, dropped, self.evidence)
        return Client(url, token=token, retry_seconds=180, transport=transport)

    def _work(self, index: int) -> None:
        rng, evidence, results = random.Random(index), self.evidence, {}
        with self._client(rng, _DROPPED) as client:
            path = f"/v1/sessions/{client.get_session('faults').id}/tell"
            while not self._stop.is_set():
                oldest = evidence.revision_acknowledged
                told = [{"id": trial, "value": value} for trial, (_, value) in results.items()]
                answer = client.request("POST", path, {"results": told, "ask": 1, "wait": 5})
                for item in answer["results"]:
                    evidence.told.append(
                        Told(item["id"], *results.pop(item["id"]), item["outcome"])
                    )
                if answer["status"] == "finished":
                    return
                for trial in answer["trials"]:
                    evidence.handed_out.append((trial["x"], oldest, evidence.revision_requested))
                    if (value := self._evaluate(trial["x"], rng)) is not None:
                        results[trial["id"]] = trial["x"], value

    def _evaluate(self, x: list[float], rng: random.Random) -> float | None:
        if rng.random() < _ABANDONED:
            self.evidence.events.append("trials abandoned by their worker")
            return None
        if rng.random() < _OVERDUE:
            self.evidence.events.append("trials held past their lease")
            time.sleep(1.5 * _LEASE_SECONDS)
        # The noise tells apart two workers' results for one trial.
        return sum((value - 1) ** 2 for value in x) + rng.random()

    def _spread(self, steps: Sequence[Callable[[], str]]) -> None:
        """Take the steps at even stages of progress, so that each meets requests in flight."""
        for number, step in enumerate(steps, 1):
            while len(self.evidence.told) < 0.8 * self._scenario.budget * number / len(steps):
                if self._stop.wait(0.005) or any(worker.done() for worker in self._workers):
                    return
            self.evidence.events.append(step())

    def _kill(self, replica: Server) -> str:
        replica.kill()
        replica.start()
        return "replicas killed"

    def _crash(self, primary: Cluster) -> str:
        primary.stop()
        primary.start()
        return "crashes of PostgreSQL"

    def _fail_over(self, primary: Cluster, standby: Cluster) -> str:
        primary.stop()
        standby.promote()
        primary.restart_as_standby()
        return "failovers to the standby"

    def _correct(self, session: Session, rng: random.Random) -> str:
        evidence = self.evidence
        accepted = {told.id for told in evidence.told[:] if told.outcome == "accepted"}
        trial, value = rng.choice(sorted(accepted - set(evidence.corrected))), rng.uniform(-9, 99)
        session.correct(trial, value)
        evidence.corrected[trial] = value
        return "results corrected"

    def _change_space(self, session: Session) -> str:
        self.evidence.revision_requested += 1
        session.update(bounds=_bounds(self.evidence.revision_requested))
        self.evidence.revision_acknowledged += 1
        return "changes of the space"


def run(scenario: Scenario, *, durable: bool = False) -> Evidence:
    with (
        Cluster(durable=durable) as primary,
        Cluster(durable=durable, standby_of=primary) as standby,
    ):
        hosts = f":{primary.port},127.0.0.1:{standby.port}"
        with Topology(primary.new_database().replace(f":{primary.port}", hosts)) as topology:
            running = _Run(scenario, topology)
            running.carry_out(primary, standby)
            return running.evidence
