"""Any order of asks, tells, lapses and retries agrees with a simple model."""

import itertools
import time
from dataclasses import dataclass

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support.api import Session, strict

UNTOLD = object()


@dataclass
class Trial:
    x: list
    lease: str = "held"  # or "lapsed", "released", "over"
    lapses: int = 0
    value: object = UNTOLD


class Machine(RuleBasedStateMachine):
    def __init__(self, http):
        super().__init__()
        self.http = http
        self.trials = {}
        self.sent = []
        self.keys = itertools.count()

    @initialize(budget=st.integers(1, 14), name=st.sampled_from(["auto", "compact-de", "l-shade"]))
    def create(self, budget, name):
        options = {"population_size": 5} if name == "l-shade" else {}
        self.budget = budget
        self.session = Session(
            self.http, budget=budget, algorithm={"name": name, "options": options}
        )

    def post(self, route, body):
        headers = {"Idempotency-Key": str(next(self.keys))}
        answer = strict(self.session.post(route, body, headers=headers))
        self.sent.append((route, body, headers, answer))
        return answer

    def having(self, *leases):
        return [trial_id for trial_id, trial in self.trials.items() if trial.lease in leases]

    def pick(self, data, ids):
        return data.draw(st.lists(st.sampled_from(ids), min_size=1, max_size=4))

    @rule(count=st.integers(1, 4), brief=st.booleans())
    def ask(self, count, brief):
        answer = self.post("ask", {"count": count, "lease_seconds": 0.001 if brief else 600})
        for trial_id in self.having("lapsed"):
            if self.trials[trial_id].lapses == 2:
                self.trials[trial_id].lease = "over"
        free = self.having("lapsed", "released")
        again = min(count, len(free))
        first_new, room = len(self.trials) + 1, self.budget - len(self.trials)
        ids = [trial["id"] for trial in answer["trials"]]
        assert len(set(ids[:again]) & set(free)) == again
        assert ids[again:] == list(range(first_new, first_new + min(count - again, room)))
        assert answer["status"] == (
            "running" if ids else "waiting" if self.having("held") else "finished"
        )
        for handed in answer["trials"]:
            trial = self.trials.setdefault(handed["id"], Trial(handed["x"]))
            assert trial.x == handed["x"]
            trial.lapses += trial.lease == "lapsed"
            trial.lease = "lapsed" if brief else "held"
        time.sleep(0.004 if brief else 0)

    @precondition(lambda self: self.trials)
    @rule(data=st.data())
    def tell(self, data):
        results, expected = [], []
        for trial_id in self.pick(data, list(self.trials)):
            trial, value = self.trials[trial_id], data.draw(st.sampled_from([None, -1.5, 0.0, 2.0]))
            results.append({"id": trial_id, "value": value})
            if trial.value is UNTOLD:
                trial.value, trial.lease = value, "over"
                expected.append("accepted")
            else:
                expected.append("duplicate" if trial.value == value else "superseded")
        answer = self.post("tell", {"results": results})
        assert [result["outcome"] for result in answer["results"]] == expected

    @precondition(lambda self: self.having("held", "lapsed"))
    @rule(data=st.data(), lease=st.sampled_from(["held", "lapsed", "released"]))
    def change_leases(self, data, lease):
        ids = self.pick(data, self.having("held", "lapsed"))
        if lease == "released":
            self.post("release", {"ids": ids})
        else:
            self.post("heartbeat", {"ids": ids, "lease_seconds": 600 if lease == "held" else 0.001})
            time.sleep(0.004)
        for trial_id in ids:
            self.trials[trial_id].lease = lease

    @precondition(lambda self: self.sent)
    @rule(data=st.data())
    def retry(self, data):
        route, body, headers, answer = self.sent[data.draw(st.integers(0, len(self.sent) - 1))]
        assert strict(self.session.post(route, body, headers=headers)) == answer

    @invariant()
    def the_session_agrees(self):
        shown, over = self.session.show(), self.having("over")
        scored = [(t.value, i) for i, t in self.trials.items() if isinstance(t.value, float)]
        assert (shown["evaluations"], shown["pending"]) == (len(over), len(self.trials) - len(over))
        assert shown["failures"] == len(over) - len(scored)
        best = shown["best"] and (shown["best"]["value"], shown["best"]["id"])
        assert best == min(scored, default=None)
        assert (shown["status"] == "finished") == (len(over) == self.budget)


def test_the_service_follows_the_model(http):
    limits = settings(max_examples=15, stateful_step_count=25)
    run_state_machine_as_test(lambda: Machine(http), settings=limits)
