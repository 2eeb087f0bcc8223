"""Declaring a route: one description serves both the request and the OpenAPI document."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

import cbor2
from pydantic_core import from_json
from starlette.requests import Request
from starlette.responses import Response

from asktell_algorithms.core.validation import Model, suggestion
from asktell_app.contract.lean import lean
from asktell_app.errors import MalformedError
from asktell_app.http import bodies
from asktell_app.http.calls import Call, Runtime
from asktell_app.http.gate import Need
from asktell_app.http.negotiation import CBOR, JSON, LEAN, wants_cbor, wants_lean
from asktell_app.usecases.idempotency import Reply
from asktell_app.usecases.records import strict_json
from asktell_storage.turns import WouldWaitError

_SMALL_BODY = 8 * 1024

Handler = Callable[[Call], Any]
"""Runs on a thread, and returns a `Response`, a `Reply` or a document."""


@dataclass(frozen=True, kw_only=True)
class Route:
    method: str
    path: str
    need: Need
    handler: Handler
    answers: Mapping[int, Any]
    """The type of each successful answer by status; None where it has no JSON body."""
    body: type[Model] | None = None
    query: type[Model] | None = None
    request_example: Any = None
    answer_example: Any = None
    other_bodies: Mapping[str, Any] = field(default_factory=dict)
    """Media types beside JSON and CBOR that it reads, each with its OpenAPI description."""
    other_answers: Mapping[str, Any] = field(default_factory=dict)
    body_limit: Literal["max_body_bytes", "max_snapshot_bytes"] = "max_body_bytes"
    instant: bool = False
    """Answered at once, however busy the server is. Only for a handler that does no work."""
    has_lean_answer: bool = False
    may_hurry: bool = False
    """For a handler that does nothing but `Call.change`. On SQLite a lone worker's small request
    is then tried on the event loop: the way to a thread and back would add a fifth to its time."""

    @property
    def text(self) -> str:
        return inspect.getdoc(self.handler) or ""

    @property
    def negotiates(self) -> bool:
        """False if the handler always makes its own `Response`, which is sent as it is."""
        return inspect.signature(self.handler).return_annotation is not Response

    async def serve(self, request: Request) -> Response:
        request.scope["route"] = self  # its path labels the metrics
        runtime: Runtime = request.app.state.runtime
        config = runtime.service.config
        if self.instant:
            caller = await runtime.gate.admit(request.headers, self.need)
            return self._answer(Call(runtime, request, caller, b""))
        with runtime.admission.place() as reserve:
            caller = await runtime.gate.admit(request.headers, self.need)
            if self.query is None and request.scope["query_string"]:
                self._refuse_query(request)
            body, lane = b"", None
            if self.method != "GET":
                body = await bodies.receive(request, config, self.body_limit, reserve)
                lane = caller.project, request.path_params.get("id")
            brief = (
                self.may_hurry and runtime.service.database.is_sqlite and len(body) < _SMALL_BODY
            )
            if runtime.admission.is_alone(request.client) and brief:
                with suppress(WouldWaitError):
                    return self._answer(Call(runtime, request, caller, body, hurried=True))
            call = Call(runtime, request, caller, body)
            return await runtime.admission.run(lambda: self._answer(call), lane, len(body))

    def _answer(self, call: Call) -> Response:
        answer = self.handler(call)
        if isinstance(answer, Response):
            return answer
        return self._render(answer if isinstance(answer, Reply) else Reply.of(answer), call.request)

    def _render(self, reply: Reply, request: Request) -> Response:
        """Every form is made from the full JSON, so a retry may ask for another than the first."""
        body, as_cbor = reply.body, wants_cbor(request)
        headers = {"Vary": "Accept, Prefer" if self.has_lean_answer else "Accept"}
        if reply.replayed:
            headers["Idempotent-Replayed"] = "true"
        if self.has_lean_answer and wants_lean(request):
            headers["Preference-Applied"] = LEAN
            document = lean(from_json(body))
            body = cbor2.dumps(document) if as_cbor else strict_json(document)
        elif as_cbor:
            body = cbor2.dumps(from_json(body))
        return Response(body, reply.status, headers, CBOR if as_cbor else JSON)

    def _refuse_query(self, request: Request) -> None:
        """`ask?count=5` must not quietly hand out one trial."""
        if self.body is not None:
            name = next(iter(request.query_params), "")[:60]
            hint = suggestion(name, self.body.model_fields)
            raise MalformedError(f"{name}: this route reads its fields from the body; {hint}")


class Routes(list[Route]):
    def add(
        self, method: str, path: str, need: Need, answers: Mapping[int, Any], **details: Any
    ) -> Callable[[Handler], Handler]:
        """Decorate a handler. Its docstring is the operation's summary and description."""

        def register(handler: Handler) -> Handler:
            self.append(
                Route(
                    method=method, path=path, need=need, handler=handler, answers=answers, **details
                )
            )
            return handler

        return register
