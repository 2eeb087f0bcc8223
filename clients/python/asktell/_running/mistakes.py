"""Telling a function that is written wrongly from one that fails at some points."""

from asktell._running.failures import succeeded
from asktell._running.runner import Outcome
from asktell._values import Json

_MOST_WITHHELD = 4


class Mistakes:
    """Until an evaluation succeeds, results of the wrong shape are withheld.

    If one then succeeds, they are told as failures. Otherwise their trials are given back.
    """

    def __init__(self, *, tolerated: bool) -> None:
        self.error: Exception | None = None
        """The mistake behind the results that are withheld."""
        self.certain = False
        self._trusted = tolerated
        self._first = True
        self._withheld: list[Json] = []

    def screen(self, result: Json, outcome: Outcome) -> list[Json]:
        """The results to tell, now that this one has come."""
        first, self._first = self._first, False
        if outcome.mistake and not self._trusted:
            self._withheld.append(result)
            self.error = outcome.mistake
            self.certain |= first and outcome.plain_mistake
            self.certain |= len(self._withheld) >= _MOST_WITHHELD
            return []
        return [*self.trust(), result] if succeeded(result) else [result]

    def trust(self) -> list[Json]:
        """Withhold nothing from now on. Returns what was withheld."""
        released, self._withheld = self._withheld, []
        self._trusted, self.error, self.certain = True, None, False
        return released
