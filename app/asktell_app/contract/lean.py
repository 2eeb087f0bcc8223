"""The answer to an ask or a tell, cut down to what a device needs."""

from collections.abc import Mapping
from typing import Any, NotRequired

from typing_extensions import TypedDict

from asktell_app.contract.answers import AskStatus, documented


@documented
class LeanTrial(TypedDict):
    id: int
    x: list[Any]
    """The values in declared order."""


@documented
class LeanAnswer(TypedDict):
    """The answer under `Prefer: return=minimal`."""

    status: AskStatus
    trials: NotRequired[list[LeanTrial]]
    """Present when trials were asked for."""
    retry_after: NotRequired[float]
    """When waiting or paused: seconds until another ask is worthwhile."""
    revision: NotRequired[int]
    """Of the session's settings, once they have changed."""


def lean(answer: Mapping[str, Any]) -> LeanAnswer:
    kept: LeanAnswer = {"status": answer["status"]}
    if "trials" in answer:
        kept["trials"] = [{"id": trial["id"], "x": trial["x"]} for trial in answer["trials"]]
    if "retry_after" in answer:
        kept["retry_after"] = answer["retry_after"]
    if "revision" in answer:
        kept["revision"] = answer["revision"]
    return kept
