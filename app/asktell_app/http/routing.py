"""Declaring a route: one description serves both the request and the OpenAPI document."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from starlette.requests import Request
from starlette.responses import Response

from asktell_algorithms.validation import Model, suggestion
from asktell_app.errors import MalformedError
from asktell_app.http import bodies
from asktell_app.http.calls import Call, Runtime
from asktell_app.http.gate import Need
from asktell_app.usecases.idempotency import Reply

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
    """Media types beside JSON that it reads, each with its OpenAPI description."""
    other_answers: Mapping[str, Any] = field(default_factory=dict)
    body_limit: Literal["max_body_bytes", "max_snapshot_bytes"] = "max_body_bytes"
    instant: bool = False
    """Answered at once, however busy the server is. Only for a handler that does no work."""

    @property
    def text(self) -> str:
        return inspect.getdoc(self.handler) or ""

    async def serve(self, request: Request) -> Response:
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
            call = Call(runtime, request, caller, body)
            return await runtime.admission.run(lambda: self._answer(call), lane, len(body))

    def _answer(self, call: Call) -> Response:
        answer = self.handler(call)
        if isinstance(answer, Response):
            return answer
        reply = answer if isinstance(answer, Reply) else Reply.of(answer)
        headers = {"Idempotent-Replayed": "true"} if reply.replayed else None
        return Response(reply.body, reply.status, headers, "application/json")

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
