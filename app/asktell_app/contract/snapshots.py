"""The snapshot format, version 1. Every later release must read it.

A snapshot is one JSON object. Its bulky parts are *blocks*: zlib-compressed bytes in base64.
Numbers in blocks and in trials' byte fields are little-endian doubles.
"""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from asktell_algorithms.core.validation import Model, Number
from asktell_algorithms.search.settings import Budget
from asktell_algorithms.space.parameters import Label
from asktell_app.contract.requests import LeaseSeconds, Natural, Positive, SessionName
from asktell_storage.trials import TrialState

VERSION = 1

_YEAR_3000 = 32_503_680_000
Moment = Annotated[float, Field(ge=0, le=_YEAR_3000)]


class SavedRecommendation(Model):
    numbers: list[Number] = Field(fail_fast=True)
    value: Number
    measurements: Natural
    standard_error: Number | None


class Progress(Model):
    """The part of a session's counters that does not follow from its trials."""

    budget: Budget
    last_id: Natural
    starts_used: Natural
    quorum: Natural
    proposed: bool
    generations: Natural
    repeats: Natural
    sweep: Natural
    recommendation: SavedRecommendation | None


class GatheredRows(Model):
    width: Positive
    block: str


class Snapshot(Model):
    """A whole session, to be restored on this or another server."""

    format: Literal["asktell-snapshot"]
    version: Positive
    name: SessionName | None
    paused: bool
    settings: dict[str, Any]
    progress: Progress
    state: str | None
    """A block: the algorithm's state."""
    queue: str
    """A block: points that are proposed and not yet handed out."""
    gathered: list[GatheredRows] = Field(fail_fast=True)
    """Results that the algorithm has not absorbed yet."""
    trials: list[str] = Field(fail_fast=True)
    """Blocks of lines, each line one trial as JSON."""


class SavedTrial(Model):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    id: Positive
    state: TrialState
    observed: bool = False
    point: bytes
    cargo: bytes | None = None
    value: Number | None = None
    constraint_values: bytes | None = None
    notes: str | None = None
    worker: Label | None = None
    lease_seconds: LeaseSeconds | None = None
    lease_expires_at: Moment | None = None
    lapses: int = Field(0, ge=0, le=1000)
    asked_at: Moment | None = None
    told_at: Moment | None = None


class RestoreQuery(Model):
    name: SessionName | None = None
    """Restore it under this name instead of its own."""
