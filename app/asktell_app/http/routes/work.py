"""What a worker calls."""

from asktell_app.contract import answers
from asktell_app.contract.requests import AskRequest, HeartbeatRequest, ReleaseRequest, TellRequest
from asktell_app.http.calls import Call
from asktell_app.http.routes.examples import BEST, TIME
from asktell_app.http.routing import Routes
from asktell_app.usecases import asking, leases, telling
from asktell_app.usecases.idempotency import Reply

routes = Routes()


@routes.add(
    "POST",
    "/v1/sessions/{id}/tell",
    "work",
    {200: answers.TellAnswer},
    body=TellRequest,
    has_lean_answer=True,
    may_hurry=True,
    request_example={
        "results": [{"id": 7, "value": 0.42}, {"id": 8, "failed": True, "message": "mesh error"}],
        "ask": 1,
    },
    answer_example={
        "results": [{"id": 7, "outcome": "accepted"}, {"id": 8, "outcome": "accepted"}],
        "status": "running",
        "evaluations": 8,
        "best": BEST,
        "trials": [{"id": 9, "x": [0.1, 0.7], "lease_expires_at": TIME}],
        "lease_seconds": 3600,
    },
)
def tell(call: Call) -> Reply:
    """Tell results, and optionally ask for more trials.

    The answer comes once the results are durable. An unknown id or a malformed item refuses the
    whole request.
    """
    return call.change(TellRequest, telling.tell)


@routes.add(
    "POST",
    "/v1/sessions/{id}/ask",
    "work",
    {200: answers.AskAnswer},
    body=AskRequest,
    has_lean_answer=True,
    may_hurry=True,
    request_example={"count": 1, "worker": "rig-1"},
    answer_example={
        "status": "running",
        "trials": [{"id": 7, "x": [0.3, 0.9], "lease_expires_at": TIME}],
        "lease_seconds": 3600,
    },
)
def ask(call: Call) -> Reply:
    """Ask for trials.

    With no trial to give, `status` is `waiting` (others hold the remaining work), `paused` or
    `finished`.
    """
    return call.change(AskRequest, asking.ask)


@routes.add(
    "POST",
    "/v1/sessions/{id}/heartbeat",
    "work",
    {200: answers.LeasesAnswer},
    body=HeartbeatRequest,
    request_example={"ids": [7]},
    answer_example={"trials": [{"id": 7, "state": "pending", "lease_expires_at": TIME}]},
)
def heartbeat(call: Call) -> Reply:
    """Extend leases.

    A trial whose lease runs out is handed out again, and fails after three lapses.
    """
    return call.change(HeartbeatRequest, leases.heartbeat)


@routes.add(
    "POST",
    "/v1/sessions/{id}/release",
    "work",
    {200: answers.LeasesAnswer},
    body=ReleaseRequest,
    request_example={"ids": [7]},
    answer_example={"trials": [{"id": 7, "state": "pending", "lease_expires_at": None}]},
)
def release(call: Call) -> Reply:
    """Give trials back unevaluated.

    The next ask gets them. This does not count as a lapse.
    """
    return call.change(ReleaseRequest, leases.release)
