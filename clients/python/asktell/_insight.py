"""What a session's trials show. The figures are Plotly's, and need it installed."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from asktell._operations import operation
from asktell._session_api import SessionApi
from asktell._values import Json

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Insight:
    _api: SessionApi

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
