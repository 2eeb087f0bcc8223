"""What the workers and the owner were told, against what the service holds afterwards."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

RANGES = [(-5.0, -2.0), (-1.5, 1.5), (2.0, 5.0)]
"""The first parameter moves through these in turn, so a point shows which settings it is from."""


def fits(x: list[float], revision: int) -> bool:
    low, high = RANGES[(revision - 1) % len(RANGES)]
    return low <= x[0] <= high


class Told(NamedTuple):
    id: int
    x: list[float]
    value: float
    outcome: str


@dataclass
class Evidence:
    told: list[Told] = field(default_factory=list)
    """Every acknowledged tell."""
    corrected: dict[int, float] = field(default_factory=dict)
    handed_out: list[tuple[list[float], int, int]] = field(default_factory=list)
    """Each point, with the first and the last revision that can have held during its request."""
    revision_requested: int = 1
    revision_acknowledged: int = 1
    events: list[str] = field(default_factory=list)
    session: dict[str, Any] = field(default_factory=dict)
    trials: list[dict[str, Any]] = field(default_factory=list)
    server_errors: int = 0

    def violations(self) -> dict[str, int]:
        """Counts that must all be 0."""
        session, trials = self.session, self.trials
        # A result as it was first told, and as it is now.
        first = {t["id"]: (t["x"], [*t["revisions"], t][0]["value"]) for t in trials}
        present = {t["id"]: (t["value"], len(t["revisions"])) for t in trials}
        accepted = [told for told in self.told if told.outcome == "accepted"]
        valued = [trial for trial in trials if trial["value"] is not None]
        fitting = [t["value"] for t in valued if fits(t["x"], session["revision"])]
        return {
            "acknowledged results lost or changed": sum(
                first.get(told.id) != (told.x, told.value) for told in accepted
            ),
            "trials accepted twice": len(accepted) - len({told.id for told in accepted}),
            "stored results that no worker saw accepted": abs(len(valued) - len(accepted)),
            "corrections lost or made twice": sum(
                present.get(trial) != (value, 1) for trial, value in self.corrected.items()
            ),
            "changes of the space lost or made twice": abs(
                session["revision"] - self.revision_acknowledged
            ),
            "points handed out under outdated settings": sum(
                not any(fits(x, revision) for revision in range(oldest, newest + 1))
                for x, oldest, newest in self.handed_out
            ),
            "evaluations off the budget": abs(session["evaluations"] - session["budget"]),
            "counters that differ from the trials": sum(
                session[name] != count for name, count in self._counts().items()
            ),
            "trials left open": sum(trial["state"] == "pending" for trial in trials),
            "a best result that is not the best in the space": int(
                session["best"]["value"] != min(fitting)
            ),
            "errors in the replicas' logs": self.server_errors,
        }

    def _counts(self) -> dict[str, int]:
        states = [trial["state"] for trial in self.trials if not trial["observed"]]
        return {
            "evaluations": states.count("completed") + states.count("failed"),
            "failures": states.count("failed"),
            "pending": states.count("pending"),
            "skipped": states.count("skipped"),
            "observations": len(self.trials) - len(states),
            "outside": sum(not fits(t["x"], self.session["revision"]) for t in self.trials),
        }
