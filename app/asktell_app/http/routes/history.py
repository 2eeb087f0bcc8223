"""A session's trials, out and in."""

from asktell_app.contract import answers
from asktell_app.contract.requests import ObservationsRequest, TrialsQuery
from asktell_app.http.calls import Call
from asktell_app.http.routes.examples import BEST, TIME
from asktell_app.http.routing import Routes
from asktell_app.usecases import history, observing
from asktell_app.usecases.idempotency import Reply

routes = Routes()

_TRIAL = {
    **BEST,
    "state": "completed",
    "observed": False,
    "constraints": None,
    "message": None,
    "metadata": None,
    "worker": "rig-1",
    "lease_expires_at": None,
    "asked_at": TIME,
    "told_at": TIME,
}


@routes.add(
    "GET",
    "/v1/sessions/{id}/trials",
    "read",
    {200: answers.TrialPage},
    query=TrialsQuery,
    answer_example={"trials": [_TRIAL], "next": 7},
)
def list_trials(call: Call) -> answers.TrialPage:
    """List trials and observations by id."""
    return history.page(call.service, call.caller, call.reference, call.query(TrialsQuery))


@routes.add(
    "POST",
    "/v1/sessions/{id}/observations",
    "manage",
    {200: answers.ObservationsAnswer},
    body=ObservationsRequest,
    request_example={"observations": [{"x": [0.3, 0.9], "value": 0.42}]},
    answer_example={"imported": 1, "observations": 1, "status": "running", "best": BEST},
)
def add_observations(call: Call) -> Reply:
    """Import results that were measured elsewhere.

    They steer the search and count for `best`, but not for the budget. Either all are imported or
    none.
    """
    return call.change(ObservationsRequest, observing.observe)
