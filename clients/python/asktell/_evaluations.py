"""What `optimize` makes of a function's results and exceptions."""

import math
import re
from concurrent.futures import BrokenExecutor
from typing import Any

from asktell._errors import EvaluationError, InvalidRequestError, log
from asktell._trial import describe
from asktell._values import Json, report, whole

_LATER_FACTOR = 10


def read_future(future: Any) -> tuple[Json, Exception | None]:
    """The result's fields, and the exception behind a failure. Ctrl-C and exits pass through."""
    try:
        if future.cancelled():
            raise RuntimeError("the evaluation was cancelled")
        if (outcome := future.result()) is None:
            raise TypeError("the function returned None; return a number, or NaN for a failure")
        return report(outcome), None
    except Exception as error:
        return {"failed": True, "message": describe(error)}, error


def succeeded(result: Json) -> bool:
    return math.isfinite(result.get("value", math.nan))


def mend(results: list[Json], refusal: InvalidRequestError) -> list[Json]:
    """Results that the service may take, so that one bad item does not cost the others.

    Metadata is dropped rather than the value with it. Any other fault fails the trial.
    """
    named = re.match(r"results\[(\d+)\]\.?(\w*)", refusal.field or "")
    mended = [dict(result) for result in results]
    suspects = [mended[int(named[1])]] if named else mended
    for result in suspects:
        if named and named[2] != "metadata":
            message = f"its result was refused: {refusal}; the value was {result.get('value')}"
            trial_id = result["id"]
            result.clear()
            result.update(id=trial_id, failed=True, message=message)
        elif result.pop("metadata", None) is not None:
            log.warning("trial %d is told without its metadata: %s", result["id"], refusal)
    if mended == results:
        raise refusal
    return mended


class Tally:
    """Counts this run's failures, and says when going on would only burn the budget."""

    def __init__(self, most: int | None) -> None:
        self.failures = 0
        self._most = math.inf if most is None else whole(most, "max_failures")
        self._streak = 0
        self._ever_succeeded = False
        self._message = ""
        self._cause: Exception | None = None

    def add(self, result: Json, cause: Exception | None) -> None:
        if succeeded(result):
            self._streak, self._ever_succeeded = 0, True
            return
        self.failures += 1
        self._streak += 1
        self._message = str(result.get("message") or f"the value was {result.get('value')}")
        if not isinstance(self._cause, BrokenExecutor):
            self._cause = cause

    @property
    def last_words(self) -> str:
        return self._message.strip().rpartition("\n")[2]

    @property
    def hopeless(self) -> bool:
        most = self._most * (_LATER_FACTOR if self._ever_succeeded else 1)
        return self._streak >= most or isinstance(self._cause, BrokenExecutor)

    def check(self, *, session_has_best: bool) -> None:
        """Raise, at the end of a run, if it stopped early or if nothing came of it."""
        if isinstance(self._cause, BrokenExecutor):
            raise EvaluationError(f"the executor broke: {self._cause}") from self._cause
        if self.hopeless or (self._streak and not session_has_best and self._most < math.inf):
            raise EvaluationError(
                f"{self._streak} evaluations in a row failed (max_failures=None allows that), "
                f"the last with: {self.last_words}"
            ) from self._cause
