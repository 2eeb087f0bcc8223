"""What the service answers."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from asktell_storage.trials import TrialState

Status = Literal["running", "paused", "finished"]
AskStatus = Literal["running", "waiting", "paused", "finished"]
TellOutcome = Literal["accepted", "duplicate", "superseded"]
Time = Annotated[str, Field(json_schema_extra={"format": "date-time"})]

documented = with_config(use_attribute_docstrings=True, defer_build=True)


@documented
class Point(TypedDict):
    x: list[Any]
    """The values in declared order."""
    params: NotRequired[dict[str, Any]]
    """The values by name, for a named space."""


@documented
class Best(Point):
    id: int
    value: float
    feasible: bool
    """False only if no result so far is feasible."""


@documented
class Recommendation(Point):
    value: float
    """The mean of the point's measurements."""
    measurements: int
    standard_error: float | None


@documented
class Session(TypedDict):
    id: str
    name: str | None
    status: Status
    bounds: list[list[float]] | None
    space: list[dict[str, Any]] | None
    budget: int
    algorithm: dict[str, Any]
    """Its name, options and wrappers, with every default filled in."""
    direction: Literal["minimize", "maximize"]
    seed: int
    target: float | None
    synchronous: bool
    noisy: bool
    distinct: bool
    lease_seconds: float
    start_points: list[list[Any]]
    evaluations: int
    """Results told so far, failed ones included."""
    failures: int
    pending: int
    observations: int
    best: Best | None
    recommendation: Recommendation | None
    """For a noisy session, the point that repeated measurements favour."""
    created_at: Time
    updated_at: Time


@documented
class SessionPage(TypedDict):
    sessions: list[Session]
    next: int | None
    """Pass it as `after` for the next page."""


class LeasedTrial(Point):
    id: int
    lease_expires_at: Time


@documented
class AskAnswer(TypedDict):
    status: AskStatus
    trials: list[LeasedTrial]
    lease_seconds: NotRequired[float]
    """With trials: how long their leases last, for workers whose clock is not to be trusted."""
    retry_after: NotRequired[float]
    """When waiting or paused: seconds until another ask is worthwhile."""


class ResultOutcome(TypedDict):
    id: int
    outcome: TellOutcome


@documented
class TellAnswer(TypedDict):
    results: list[ResultOutcome]
    status: AskStatus
    evaluations: int
    best: Best | None
    recommendation: NotRequired[Recommendation]
    trials: NotRequired[list[LeasedTrial]]
    """Present when `ask` was given."""
    lease_seconds: NotRequired[float]
    retry_after: NotRequired[float]


@documented
class Lease(TypedDict):
    id: int
    state: TrialState
    lease_expires_at: Time | None
    """Null if the caller does not hold the trial any more."""


class LeasesAnswer(TypedDict):
    trials: list[Lease]


@documented
class Trial(Point):
    id: int
    state: TrialState
    observed: bool
    """True if it was imported, not handed out."""
    value: float | None
    feasible: bool | None
    constraints: list[float] | None
    message: str | None
    metadata: dict[str, Any] | None
    worker: str | None
    lease_expires_at: Time | None
    asked_at: Time | None
    told_at: Time | None


@documented
class TrialPage(TypedDict):
    trials: list[Trial]
    next: int | None
    """Pass it as `after` for the next page."""


@documented
class ObservationsAnswer(TypedDict):
    imported: int
    observations: int
    """All that the session now has."""
    status: Status
    best: Best | None


@documented
class StateAnswer(TypedDict):
    algorithm: str
    generations: int
    parameters: list[str]
    """The names of the coordinates. Fixed parameters are left out."""
    state: dict[str, Any]
    """By name. Points are in the unit cube, and a lower fitness is better."""


@documented
class AlgorithmEntry(TypedDict):
    name: str
    family: str
    summary: str
    options: dict[str, Any]
    """A JSON Schema."""
    wrappers: list[str]
    fidelity: Literal["published", "reconstructed", "extension"]
    source: str
    sequential: bool
    """True if it needs each step's results before the next, so that other workers wait."""
    interpretations: list[str]


@documented
class Catalogue(TypedDict):
    algorithms: list[AlgorithmEntry]
    wrappers: dict[str, dict[str, Any]]
    """The JSON Schema of each wrapper's options."""


@documented
class Access(TypedDict):
    project: str
    role: Literal["full", "read", "worker"]
    session: str | None
    """The id of a worker token's session."""


class Health(TypedDict):
    status: Literal["ok"]


@documented
class Problem(TypedDict):
    """An RFC 9457 problem document."""

    type: str
    title: str
    status: int
    detail: str
    field: NotRequired[str]
    """The path of the first faulty field."""
