"""From the flags of `asktell work` to a reader."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from asktell.cli.work.errors import SetupError
from asktell.cli.work.reading.last_numbers import LastNumbers
from asktell.cli.work.reading.objects import Keys
from asktell.cli.work.reading.patterns import Patterns
from asktell.cli.work.reading.reader import Reader


@dataclass(frozen=True, kw_only=True)
class ReadingFlags:
    patterns: Sequence[str] = ()
    keys: Sequence[str] = ()
    constraints: int = 0
    constraint_patterns: Sequence[str] = ()
    constraint_keys: Sequence[str] = ()

    def reader(self, parameters: Sequence[str], objectives: Sequence[str]) -> Reader:
        if self.constraint_patterns and not self.patterns:
            raise SetupError("--constraint-pattern needs a --pattern for the value")
        if self.constraint_keys and not self.keys:
            raise SetupError("--constraint-key needs a --key for the value")
        if self.keys:
            return self._by_keys(objectives)
        if self.patterns:
            return Patterns(
                [compiled(pattern, "--pattern") for pattern in self.patterns],
                [compiled(pattern, "--constraint-pattern") for pattern in self.constraint_patterns],
                objectives,
                self.constraints,
            )
        return LastNumbers(parameters, objectives, self.constraints)

    def _by_keys(self, objectives: Sequence[str]) -> Reader:
        if self.patterns:
            raise SetupError("give either --key or --pattern")
        if self.constraints:
            raise SetupError("with --key, name each constraint with --constraint-key")
        if len(self.keys) != len(objectives):
            raise SetupError(f"give one --key for each objective, so {len(objectives)}")
        return Keys(self.keys, self.constraint_keys)


def compiled(pattern: str, flag: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern, re.MULTILINE)
    except re.error as error:
        raise SetupError(f"{flag}: {error}") from None
