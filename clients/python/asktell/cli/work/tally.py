"""Counting a worker's runs, and reporting each."""

import json

from asktell.cli.output import note
from asktell.cli.remote import Json
from asktell.cli.views import short_best

_AFTER_A_SUCCESS = 5
"""A program that has worked before may fail this many times as often."""


class Tally:
    def __init__(self, most_failures: int, *, quiet: bool, as_json: bool) -> None:
        self._most_failures, self._quiet, self._as_json = most_failures, quiet, as_json
        self.runs = self.failures = self._in_a_row = 0
        self._last_failure = ""

    def count(self, result: Json) -> None:
        self.runs += 1
        if result.get("failed"):
            self.failures += 1
            self._in_a_row += 1
            self._last_failure = _reason(result)
        else:
            self._in_a_row = 0

    @property
    def hopeless(self) -> bool:
        """Whether so many runs have failed in a row that the budget is better saved."""
        limit = self._most_failures * (1 if self.failures == self.runs else _AFTER_A_SUCCESS)
        return 0 < limit <= self._in_a_row

    @property
    def failed(self) -> bool:
        return self.hopeless or 0 < self.runs == self.failures

    def report(self, result: Json, outcome: str, info: Json) -> None:
        if self._as_json:
            line = json.loads(json.dumps(result), parse_constant=lambda _: None)
            print(json.dumps({**line, "outcome": outcome}), flush=True)
        if self._quiet or self._as_json:
            return
        if result.get("failed"):
            first, *rest = _reason(result).splitlines()
            text = f"failed, {first}" + (f": {rest[-1].strip()[:200]}" if rest else "")
        else:
            text = str(result["value"])
        late = ", but another result came first" if outcome == "superseded" else ""
        progress = f"{info['evaluations']} of {info['budget']}, best {short_best(info['best'])}"
        note(f"trial {result['id']}: {text}{late} [{progress}]")

    def explain_failure(self) -> None:
        which = "every run" if self.failures == self.runs else f"{self._in_a_row} runs in a row"
        hint = " (--max-failures sets when to stop)" if self.hopeless else ""
        note(f"asktell: {which} failed{hint}. The last one:")
        for line in self._last_failure.expandtabs().split("\n"):
            note(f"  {line}")


def _reason(result: Json) -> str:
    return str(result.get("message") or "").strip() or "it gave no value"
