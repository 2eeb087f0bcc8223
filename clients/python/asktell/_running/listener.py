"""What a worker makes known as it goes."""

from asktell._errors import AsktellError, log
from asktell._values import Json


class Listener:
    """Override what is to be shown or kept. The session's `info` is up to date at each call."""

    def told(self, result: Json, outcome: str) -> None:
        """The service has the result, and said `accepted`, `duplicate` or `superseded`."""

    def stopped(self, trial_id: int) -> None:
        """An evaluation has ended early, as the answer to one of its reports asked."""

    def given_back(self, ids: list[int]) -> None:
        """These trials were returned unevaluated."""

    def undelivered(self, results: list[Json], error: AsktellError) -> None:
        """The worker has ended, and its last try to tell these results failed."""
        log.error("these results may not have arrived: %s (%s)", results, error)

    def draining(self, error: Exception) -> None:
        """No more evaluations start. The error is raised once those under way have ended."""

    def tick(self, status: str, running: int) -> None:
        """Called after every answer, and twice a second while the worker waits."""
