"""Moving or backing up a whole session."""

from collections.abc import Iterator
from contextlib import ExitStack
from tempfile import SpooledTemporaryFile
from typing import IO

from starlette.responses import Response, StreamingResponse

from asktell_app.contract import answers
from asktell_app.contract.snapshots import RestoreQuery, Snapshot
from asktell_app.http.calls import Call
from asktell_app.http.routes.examples import SESSION, SETTINGS
from asktell_app.http.routing import Routes
from asktell_app.usecases.idempotency import Reply
from asktell_app.usecases.snapshots import restoring, saving

routes = Routes()

_PIECE = 1024 * 1024
_EXAMPLE = {
    "format": "asktell-snapshot",
    "version": 1,
    "name": "wing",
    "paused": False,
    "settings": {name: value for name, value in SETTINGS.items() if name != "name"},
    "progress": {
        "budget": 2000,
        **dict.fromkeys(["last_id", "starts_used", "quorum", "generations", "repeats", "sweep"], 0),
        "proposed": False,
        "recommendation": None,
    },
    "state": None,
    "queue": "eF4DAAAAAAE=",
    "gathered": [],
    "trials": [],
}


@routes.add("GET", "/v1/sessions/{id}/snapshot", "read", {200: Snapshot}, answer_example=_EXAMPLE)
def get_snapshot(call: Call) -> Response:
    """Save a whole session as one document.

    It holds the settings, every trial and the search's state at one moment.
    """
    # Through a file, so that a slow reader holds neither a transaction nor much memory.
    with ExitStack() as cleanup:
        file = cleanup.enter_context(SpooledTemporaryFile(4 * _PIECE))
        saving.write_snapshot(call.service, call.caller, call.reference, file)
        cleanup.pop_all()
    headers = {"Content-Length": str(file.tell())}
    return StreamingResponse(_pieces(file), headers=headers, media_type="application/json")


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        while piece := file.read(_PIECE):
            yield piece


@routes.add(
    "POST",
    "/v1/sessions/restore",
    "manage",
    {201: answers.Session},
    body=Snapshot,
    query=RestoreQuery,
    body_limit="max_snapshot_bytes",
    request_example=_EXAMPLE,
    answer_example=SESSION,
)
def restore_session(call: Call) -> Reply:
    """Restore a snapshot as a new session.

    It gets a new id, and goes on with the points that the original would have handed out.
    """
    name = call.query(RestoreQuery).name
    return restoring.restore(call.service, call.caller, call.document(), name, call.key)
