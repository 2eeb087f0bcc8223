"""What a session's trials show. The figures are Plotly's, and need it installed."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from asktell._errors import log
from asktell._frames import points_by_heading
from asktell._operations import operation
from asktell._records import Prediction
from asktell._session_api import SessionApi
from asktell._values import Json, given

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Insight:
    _api: SessionApi

    @operation
    async def importance(self, *, objective: str | None = None) -> dict[str, float] | None:
        """Each parameter's share of the variation in the value. The shares add up to 1.

        None if the trials are too few to tell. That, or any other doubt, is logged.
        """
        answer = await self._api.call("GET", "importance", query=given(objective=objective))
        shares: dict[str, float] | None = _noted(answer)["importance"]
        return shares

    @operation
    async def predict(
        self, points: Any, *, objective: str | None = None
    ) -> list[Prediction] | None:
        """What a model expects at each point: lists, dicts by name or the rows of a data frame.

        None if the trials are too few to tell. That, or any other doubt, is logged.
        """
        body = given(points=points_by_heading(points, self._api.info["space"]), objective=objective)
        predictions = _noted(await self._api.call("POST", "predict", body))["predictions"]
        return predictions and [
            Prediction(p["value"], p["standard_deviation"]) for p in predictions
        ]

    @operation
    async def plot_importance(self, *, objective: str | None = None) -> "Figure":
        """`importance` as bars."""
        from asktell._notebook import figures

        query = given(objective=objective)
        return figures.importance(await self._api.call("GET", "importance", query=query))

    @operation
    async def plot_contour(self, x: str, y: str, *, objective: str | None = None) -> "Figure":
        """The predicted value over two parameters, with the others as in the best trial."""
        from asktell._notebook import figures

        answer = await self._api.call("GET", "contour", query=given(x=x, y=y, objective=objective))
        return figures.contour(*await self._completed(), answer, (x, y), objective)

    @operation
    async def plot_progress(self, *, objective: str | None = None) -> "Figure":
        """Each trial's value, and the best so far. Of several objectives it shows one."""
        from asktell._notebook import figures

        return figures.progress(*await self._completed(), objective)

    @operation
    async def plot_slices(
        self, parameters: Sequence[str] | None = None, *, objective: str | None = None
    ) -> "Figure":
        """The values against each of the named parameters, or of the first twelve."""
        from asktell._notebook import figures

        names = [parameters] if isinstance(parameters, str) else parameters
        return figures.slices(*await self._completed(), names, objective)

    @operation
    async def plot_front(self, objectives: Sequence[str] | None = None) -> "Figure":
        """The front: two objectives against each other, or more as parallel coordinates."""
        from asktell._notebook import figures

        return figures.front(*await self._completed(), await self._api.front(), objectives)

    async def _completed(self) -> tuple[Json, list[Json]]:
        return await self._api.trials_with_settings({"state": "completed"})


def _noted(answer: Json) -> Json:
    if answer.get("note"):
        log.warning("%s", answer["note"])
    return answer
