"""Failed attempts: what went wrong, and when to try again."""

import json
import math
import random
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from asktell._errors import UnavailableError, log

TRANSIENT = frozenset({408, 429, 502, 503, 504})
"""The statuses that are worth another attempt."""

_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 5.0
_QUIET_SECONDS, _WARNING_SECONDS = 5.0, 60.0
_jitter = random.SystemRandom()  # leaves the user's seeded generator alone


class Retries:
    """Exponential back-off with jitter, for one request."""

    def __init__(self, url: str, retry_for: float) -> None:
        now = time.monotonic()
        self._url = url
        self._deadline = now + retry_for
        self._warn_at = now + _QUIET_SECONDS
        self._pause = _FIRST_PAUSE

    def pause(self, reason: str, response: httpx.Response | None) -> float:
        """Seconds until the next attempt. Raises when there is to be none."""
        now, asked = time.monotonic(), _retry_after(response)
        if now + asked >= self._deadline:
            hint = "" if response else "; is `asktell serve` running there?"
            error = UnavailableError(f"cannot reach {self._url}: {reason}{hint}")
            error.status = response.status_code if response else None
            raise error
        if now >= self._warn_at:
            log.warning("cannot reach %s: %s; still trying", self._url, reason)
            self._warn_at = now + _WARNING_SECONDS
        pause = asked + self._pause * _jitter.uniform(0.5, 1.0)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        return min(pause, self._deadline - now)


def _retry_after(response: httpx.Response | None) -> float:
    text = response.headers.get("retry-after", "") if response else ""
    with suppress(ValueError):
        return seconds if 0 <= (seconds := float(text)) < math.inf else 0.0
    with suppress(ValueError):
        return max(parsedate_to_datetime(text).timestamp() - time.time(), 0.0)
    return 0.0


def read_problem(response: httpx.Response) -> dict[str, Any] | None:
    with suppress(ValueError):
        document = json.loads(response.content)
        if isinstance(document, dict) and {"status", "detail"} <= document.keys():
            return document
    return None


def summarize(response: httpx.Response) -> str:
    if problem := read_problem(response):
        return f"{response.status_code} {problem['detail']}"
    if location := response.headers.get("location"):
        return f"{response.status_code}, moved to {location!r}"
    return f"{response.status_code} {response.text[:120]!r}"
