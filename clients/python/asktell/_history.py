"""A session's results, in and out."""

import os
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Literal

from asktell._operations import operation
from asktell._results import result_fields
from asktell._session_api import SessionApi
from asktell._values import Json, given

if TYPE_CHECKING:
    import pandas

State = Literal["pending", "completed", "failed"]
DecimalMark = Literal["point", "comma"]

_MOST_IN_MEMORY = 4 * 1024 * 1024
_COLUMNS = ["id", "state", "value", "feasible"]
_LATER_COLUMNS = ["constraints", "message", "metadata", "worker", "observed", "asked_at", "told_at"]


class History:
    _api: SessionApi

    @operation
    async def trials(
        self,
        *,
        state: State | None = None,
        order: Literal["oldest", "newest"] = "oldest",
        limit: int | None = None,
    ) -> list[Json]:
        """Every trial and observation, or the first `limit`, as the service lists them."""
        return await self._trials(limit, given(state=state, order=order))

    @operation
    async def to_dataframe(self) -> "pandas.DataFrame":
        """One row for each trial and one column for each parameter. It needs pandas.

        A parameter that is named like another column, such as `value`, becomes `params.value`.
        """
        return _frame(await self._trials(None, {}), self._api.info)

    @operation
    async def observe(self, observations: Iterable[Mapping[str, Any]]) -> int:
        """Import results measured elsewhere, each with `x` or `params` and a `value`.

        They steer the search and count for `best`, but not for the budget. Either all are
        imported or none. Returns how many were.
        """
        items = [
            result_fields(item) if isinstance(item, Mapping) else item for item in observations
        ]
        return await self._import({"observations": items})

    @operation
    async def import_csv(
        self,
        file: str | os.PathLike[str] | bytes,
        *,
        value_column: str | None = None,
        decimal: DecimalMark | None = None,
        encoding: str | None = None,
    ) -> int:
        """`observe` the rows of a CSV file, given by its path or as its bytes.

        The options are needed only where the file itself leaves them open.
        """
        content = file if isinstance(file, bytes) else Path(file).read_bytes()
        query = given(value_column=value_column, decimal=decimal, encoding=encoding)
        return await self._import(content, query=query, content_type="text/csv")

    @operation
    async def export_csv(
        self,
        file: str | os.PathLike[str] | IO[bytes],
        *,
        state: State | None = None,
        decimal: DecimalMark | None = None,
        bom: bool = False,
    ) -> None:
        """Write the trials to a path or a binary file. With `bom`, Excel reads it as UTF-8.

        Nothing is written unless all of it has arrived.
        """
        import shutil
        import tempfile

        query = given(format="csv", state=state, decimal=decimal, bom=bom or None)
        with tempfile.SpooledTemporaryFile(_MOST_IN_MEMORY) as spool:
            path = f"{self._api.path}/trials"
            await self._api.connection.fetch("GET", path, query=query, into=spool)
            spool.seek(0)
            with _writing(file) as target:
                shutil.copyfileobj(spool, target)

    @operation
    async def state(self) -> Json:
        """The search's state by name: population, covariance, probability vector and so on."""
        return dict(await self._api.connection.call("GET", f"{self._api.path}/state"))

    @operation
    async def snapshot(self) -> bytes:
        """The whole session as one JSON document, for `Client.restore_session`."""
        return (await self._api.connection.fetch("GET", f"{self._api.path}/snapshot")).content

    async def _import(self, body: Json | bytes, **options: Any) -> int:
        api = self._api
        answer = await api.connection.call("POST", f"{api.path}/observations", body, **options)
        api.note(answer)
        return int(answer["imported"])

    async def _trials(self, limit: int | None, query: Json) -> list[Json]:
        api = self._api
        return await api.connection.pages(f"{api.path}/trials", "trials", query, limit)


def _writing(file: str | os.PathLike[str] | IO[bytes]) -> AbstractContextManager[IO[bytes]]:
    return Path(file).open("wb") if isinstance(file, str | os.PathLike) else nullcontext(file)


def _frame(trials: list[Json], info: Json) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_dataframe needs pandas: pip install pandas") from error

    space = info["space"] or [{"name": f"x{index}"} for index in range(len(info["bounds"]))]
    columns: Json = {name: [trial[name] for trial in trials] for name in _COLUMNS}
    for index, parameter in enumerate(space):
        name = parameter["name"]
        while name in columns or name in _LATER_COLUMNS:
            name = f"params.{name}"
        # Left to itself, pandas would turn the choices [1, None] into 1.0 and NaN.
        mixed = len(set(map(type, parameter.get("choices", ())))) > 1
        values = [trial["x"][index] for trial in trials]
        columns[name] = pandas.Series(values, dtype=object) if mixed else values
    columns |= {name: [trial[name] for trial in trials] for name in _LATER_COLUMNS}
    for name in ("asked_at", "told_at"):
        columns[name] = pandas.to_datetime(columns[name], utc=True, format="ISO8601")
    return pandas.DataFrame(columns).astype({"value": float, "feasible": "boolean"})
