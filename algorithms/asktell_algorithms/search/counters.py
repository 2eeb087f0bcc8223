"""The small part of a search, which every ask and tell reads and writes."""

from dataclasses import dataclass


@dataclass(slots=True)
class Incumbent:
    """The best result so far."""

    id: int
    numbers: list[float]
    value: float
    violation: float


@dataclass(slots=True)
class Favourite:
    """The point that repeated measurements favour."""

    numbers: list[float]
    value: float
    measurements: int
    standard_error: float | None


@dataclass(slots=True)
class Counters:
    budget: int
    evaluations: int = 0
    """Results told, failed ones included."""
    failures: int = 0
    pending: int = 0
    observations: int = 0
    last_id: int = 0
    """Trials and observations are numbered together, from 1 and without gaps."""
    starts_used: int = 0
    queued: int = 0
    gathered: int = 0
    quorum: int = 0
    """One generation's worth: the size of the first batch proposed since the last absorb."""
    proposed: bool = False
    """Whether a batch was proposed since the last absorb."""
    generations: int = 0
    known_points: int = 0
    """Different points handed out or observed. Counted only where points must be distinct."""
    repeats: int = 0
    """Recent repeated proposals; see `distinct`."""
    sweep: int = 0
    """Where the scan for unused points of a discrete space goes on."""
    best: Incumbent | None = None
    recommendation: Favourite | None = None
