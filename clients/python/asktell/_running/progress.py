"""A progress bar of one line on standard error."""

import math
import shutil
import sys
import time
from datetime import timedelta

from asktell._values import Json

_CELLS = 20
_REDRAW_SECONDS = 0.1
_LOG_SECONDS = 10.0


class ProgressBar:
    """Shows the whole session's progress, other workers' results included."""

    def __init__(self, wanted: bool | None, info: Json) -> None:
        self._live = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self._shown = self._live if wanted is None else wanted
        self._started = time.monotonic()
        self._first = info["evaluations"]
        self._due = -math.inf
        self._width = 0

    def update(self, info: Json, failures: int, note: str = "") -> None:
        if self._shown and (now := time.monotonic()) >= self._due:
            self._due = now + (_REDRAW_SECONDS if self._live else _LOG_SECONDS)
            self._draw(self._line(info, failures, note, now - self._started))

    def close(self, info: Json, failures: int) -> None:
        self._due = -math.inf
        self.update(info, failures)
        self.make_room()

    def make_room(self) -> None:
        """End the bar's line, so that other text starts on its own."""
        if self._width:
            self._width = 0
            print(file=sys.stderr, flush=True)

    def _draw(self, line: str) -> None:
        if not self._live:
            print(line, file=sys.stderr, flush=True)
            return
        line = line[: shutil.get_terminal_size((120, 24)).columns - 1]
        print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
        self._width = len(line)

    def _line(self, info: Json, failures: int, note: str, seconds: float) -> str:
        done, budget, best = info["evaluations"], info["budget"], info["best"]
        parts = [f"[{'#' * (_CELLS * done // budget):.<{_CELLS}}] {done}/{budget}"]
        if best:
            parts.append(f"best {best['value']:.6g}{'' if best['feasible'] else ' (infeasible)'}")
        if failures:
            parts.append(f"{failures} failed")
        parts.append(_clock(seconds))
        if note:
            parts.append(note)
        elif done > self._first and info["status"] == "running":
            parts.append(f"{_clock(seconds * (budget - done) / (done - self._first))} left")
        return "  ".join(parts)


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 1e9))))
