"""A session's trials, out and in."""

import re
from collections.abc import AsyncIterator, Iterator
from email.message import Message
from typing import Any

from starlette.responses import Response, StreamingResponse

from asktell_algorithms.core.validation import InputError
from asktell_app.contract import answers
from asktell_app.contract.requests import ObservationsRequest
from asktell_app.contract.spreadsheets import HistoryQuery, ImportQuery
from asktell_app.errors import MalformedError
from asktell_app.files import FileError
from asktell_app.files.results import Reading
from asktell_app.files.table import TooManyRowsError
from asktell_app.http.bodies import parse_json
from asktell_app.http.calls import Call
from asktell_app.http.routes.examples import BEST, TIME
from asktell_app.http.routing import Routes
from asktell_app.usecases import history, importing, observing
from asktell_app.usecases.idempotency import Reply

routes = Routes()

_CSV = {"text/csv": {"schema": {"type": "string"}, "example": "x0,x1,value\r\n0.3,0.9,0.42\r\n"}}
_TABLE_TYPES = ("text/csv", "text/tab-separated-values", "application/vnd.ms-excel")
_VAGUE_TYPES = ("text/plain", "application/x-www-form-urlencoded", "application/octet-stream")
_STARTS_AS_JSON = re.compile(rb"[\0\s\xef\xbb\xbf\xfe\xff]*+[{\[]")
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
    query=HistoryQuery,
    other_answers=_CSV,
    answer_example={"trials": [_TRIAL], "next": 7},
)
def list_trials(call: Call) -> answers.TrialPage | Response:
    """List trials and observations by id.

    With `format=csv` they all come as one file, which can be imported again.
    """
    query = call.query(HistoryQuery)
    if query.format == "json":
        return history.page(call.service, call.caller, call.reference, query)
    session_id, plan = history.locate(call.service, call.caller, call.reference)
    pieces = history.as_csv(call.service, call.caller, session_id, plan, query)
    name = re.sub(r"[^\w.-]+", "_", call.reference, flags=re.ASCII).strip("._") or session_id
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return StreamingResponse(_in_turn(call, pieces), headers=headers, media_type="text/csv")


async def _in_turn(call: Call, pieces: Iterator[bytes]) -> AsyncIterator[bytes]:
    """Each piece waits for a thread as a request does, so that an export starves nobody."""
    while (piece := await call.runtime.admission.run(lambda: next(pieces, None))) is not None:
        yield piece


@routes.add(
    "POST",
    "/v1/sessions/{id}/observations",
    "manage",
    {200: answers.ObservationsAnswer},
    body=ObservationsRequest,
    query=ImportQuery,
    other_bodies=_CSV,
    request_example={"observations": [{"x": [0.3, 0.9], "value": 0.42}]},
    answer_example={"imported": 1, "observations": 1, "status": "running", "best": BEST},
)
def add_observations(call: Call) -> Reply:
    """Import results that were measured elsewhere.

    They steer the search and count for `best`, but not for the budget. Either all are imported or
    none. A CSV body needs a column for each parameter and one for the value.
    """
    query, header = call.query(ImportQuery), Message()
    header["Content-Type"] = call.request.headers.get("content-type", "")
    if _is_table(header.get_content_type(), call.body):
        return call.apply(_read_table(call, query, header.get_content_charset()), observing.observe)
    for name in query.model_fields_set:
        raise InputError(name, "this is only for a body with the Content-Type text/csv")
    return call.change(ObservationsRequest, observing.observe)


def _is_table(media_type: str, body: bytes) -> bool:
    """A bare `curl --data-binary` does not say what it sends."""
    if media_type in _VAGUE_TYPES:
        return (b"\n" in body or b"\r" in body) and not _STARTS_AS_JSON.match(body)
    return media_type in _TABLE_TYPES


def _read_table(call: Call, query: ImportQuery, charset: str | None) -> ObservationsRequest:
    config = call.service.config
    _, plan = history.locate(call.service, call.caller, call.reference)

    def parse_cell(text: str) -> Any:
        try:
            return parse_json(text.encode(), config)
        except MalformedError as error:
            raise ValueError from error

    reading = Reading(
        encoding=query.encoding or charset,
        decimal=query.decimal,
        value_column=query.value_column,
        most_rows=call.service.most_points(plan),
        most_constraints=config.max_numbers,
        parse_json=parse_cell,
    )
    try:
        return importing.read_table(call.body, plan.space, reading, config.max_metadata_bytes)
    except TooManyRowsError as error:
        reason = f"{error}, this session's limit for a request; split it, as `asktell import` does"
        raise InputError("observations", reason) from None
    except FileError as error:
        raise InputError("", str(error)) from None
