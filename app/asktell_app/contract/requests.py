"""What callers send."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from asktell_algorithms.core.validation import NOT_BOOLEAN, InputError, Model
from asktell_algorithms.search.outcome import Outcome
from asktell_algorithms.search.settings import Budget, SearchSettings
from asktell_algorithms.space.parameters import LARGEST_WHOLE, Label
from asktell_storage.sessions import SESSION_ID
from asktell_storage.trials import TrialState

_LONGEST_MESSAGE = 8000
_TEN_YEARS = 10 * 365 * 24 * 3600


def _usable_in_a_path(name: str) -> str:
    if SESSION_ID.fullmatch(name):
        raise ValueError("this has the form of a session id; choose another name")
    if name in (".", ".."):
        raise ValueError("a URL cannot hold this name; choose another")
    return name


def _shortened(message: str) -> str:
    """A long message is no reason to refuse a result. A traceback's end says the most."""
    if len(message) <= _LONGEST_MESSAGE:
        return message
    head = message[:1000] + "\n[...]\n"
    return head + message[len(head) - _LONGEST_MESSAGE :]


SessionName = Annotated[Label, AfterValidator(_usable_in_a_path)]
LeaseSeconds = Annotated[float, Field(gt=0, le=_TEN_YEARS, allow_inf_nan=False), NOT_BOOLEAN]
Positive = Annotated[int, Field(ge=1, le=LARGEST_WHOLE), NOT_BOOLEAN]
Natural = Annotated[int, Field(ge=0, le=LARGEST_WHOLE), NOT_BOOLEAN]


class CreateRequest(SearchSettings):
    null_is_default = (*SearchSettings.null_is_default, "lease_seconds")

    name: SessionName | None = None
    """The same name and settings again joins the session."""
    lease_seconds: LeaseSeconds = 3600.0
    """How long a worker may hold a trial before it is handed out again."""


class UpdateRequest(Model):
    budget: Budget | None = None
    """A budget at least as large as the present one."""
    paused: bool | None = None
    """A paused session hands out nothing, and still takes results."""


class LeaseTerms(Model):
    null_is_default = ("resume", "count")

    worker: Label | None = None
    """A label for whoever evaluates the trials."""
    lease_seconds: LeaseSeconds | None = None
    """Overrides the session's lease for these trials."""
    resume: bool = False
    """First return the trials that `worker` already holds."""

    @model_validator(mode="after")
    def _check_resume(self) -> Self:
        if self.resume and self.worker is None:
            raise InputError("resume", "also give the worker whose trials to resume")
        return self


class AskRequest(LeaseTerms):
    count: Positive = 1
    """The most trials to hand out."""


class Report(Outcome):
    message: Annotated[str, AfterValidator(_shortened)] | None = None
    """Free text, such as why it failed. Beyond 8,000 characters the middle is cut."""
    metadata: dict[str, Any] | None = None
    """A small object that is kept with the trial."""


class Result(Report):
    id: Natural


class TellRequest(LeaseTerms):
    results: list[Result] = Field(fail_fast=True)
    ask: Natural | None = None
    """Also hand out up to this many trials."""


class ReleaseRequest(Model):
    ids: list[Natural] = Field(fail_fast=True)
    worker: Label | None = None
    """If given, trials that have passed to another worker are left alone."""


class HeartbeatRequest(ReleaseRequest):
    lease_seconds: LeaseSeconds | None = None
    """The new lease, from now. By default each trial's own."""


class Observation(Report):
    x: list[Any] | None = None
    """The values in declared order. Give this or `params`."""
    params: dict[str, Any] | None = None
    """The values by parameter name."""

    @model_validator(mode="after")
    def _check_point(self) -> Self:
        if self.x is None and self.params is None:
            raise InputError("x", "give x or params")
        return self


class ObservationsRequest(Model):
    observations: list[Observation] = Field(fail_fast=True)


class SessionsQuery(Model):
    after: Natural | None = None
    """The `next` of the previous page."""
    limit: Positive = 100
    """The most items to return. A large page may end early, with `next` set."""


class TrialsQuery(SessionsQuery):
    state: TrialState | None = None
    order: Literal["oldest", "newest"] = "oldest"
    """Which trials come first."""
