"""One session's routes for workers, and what its answers last said."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from asktell._errors import UnavailableError, log
from asktell._values import Json, given, trial_id

if TYPE_CHECKING:
    from asktell._transport.connection import Connection

_PROGRESS = ("status", "best", "recommendation", "evaluations", "observations")


class SessionApi:
    def __init__(self, connection: "Connection", info: Json) -> None:
        self.connection = connection
        self.info = info
        self.path = f"/v1/sessions/{info['id']}"

    async def refresh(self) -> Json:
        self.info = await self.connection.call("GET", self.path)
        return self.info

    def warn_that_nothing_ran(self) -> None:
        info = self.info
        if info["evaluations"] >= info["budget"]:
            why = f"its budget of {info['budget']} is spent; session.set_budget(...) lets it go on"
        else:
            why = "it has reached its target or run out of points"
        title = info["name"] or info["id"]
        log.warning("nothing ran, since the session %r is finished: %s", title, why)

    def note(self, answer: Json) -> None:
        """Keep the progress that an answer reports, unless a later one has overtaken it."""
        seen = self.info["evaluations"]
        if answer.get("evaluations", seen) >= seen:
            news = {name: answer[name] for name in _PROGRESS if name in answer}
            if news["status"] == "waiting":
                news["status"] = "running"
            self.info = {**self.info, **news}

    async def exchange(self, results: list[Json], count: int, terms: Json, **options: Any) -> Json:
        """Tell the results and ask for `count` trials, in one request.

        It is retried without end by default: a worker has nothing better to do, and a result may
        have taken days.
        """
        route, body = "ask", {"count": count, **terms}
        if results or not count:
            route, body = "tell", {"results": results, "ask": count, **terms}
        options.setdefault("retry_for", math.inf)
        try:
            answer: Json = await self.connection.call(
                "POST", f"{self.path}/{route}", body, **options
            )
        except UnavailableError as error:
            error.results = tuple(results)
            raise
        self.note(answer)
        return answer

    async def change_leases(
        self, route: str, trials: Iterable[Any], terms: Json, **options: Any
    ) -> list[Json]:
        body = {"ids": [trial_id(trial) for trial in trials], **given(**terms)}
        answer = await self.connection.call("POST", f"{self.path}/{route}", body, **options)
        return list(answer["trials"])
