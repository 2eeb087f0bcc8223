"""Text and choices in cells: written so that they never run as formulas, and read back exactly."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from asktell_app.files import FileError, quoted
from asktell_app.files.numbers import Numbers, readings
from asktell_app.files.text import fold

# A spreadsheet that expects another delimiter starts cells after ; or a tab or a line break too.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = r"""(?=[ "]*+[=+\-@'])"""
_UNGUARDED = re.compile(rf"^(?=\s)|{_CELL_START}{_FORMULA}")
_GUARDED = re.compile(rf"^'(?=\s)|{_CELL_START}'{_FORMULA}")

_WORDS: dict[str, bool | None] = {
    **dict.fromkeys(["true", "yes", "wahr", "vrai", "verdadero", "vero", "waar"], True),
    **dict.fromkeys(["false", "no", "falsch", "faux", "falso", "onwaar"], False),
    **dict.fromkeys(["null", "none", ""], None),
}


def guard(text: str) -> str:
    """Put an apostrophe wherever a spreadsheet could see the start of a formula."""
    return _UNGUARDED.sub("'", text)


def unguard(cell: str) -> str:
    return _GUARDED.sub("", cell)


class Choices:
    """The cells of one categorical parameter.

    A string is written bare. It gets JSON's quotation marks if it could pass for a choice of
    another type, as "1" beside 1 could, or if trimming would change it.
    """

    def __init__(self, choices: Sequence[Any]) -> None:
        self._choices = choices
        self._mixed = not all(isinstance(choice, str) for choice in choices)
        self._exact = {self._spell(choice): choice for choice in choices}
        self._loose: defaultdict[Any, list[Any]] = defaultdict(list)
        for choice in choices:
            self._loose[_loose_key(choice)].append(choice)

    def write(self, choice: Any) -> Any:
        """The cell's text; a number is left for the caller to format."""
        if isinstance(choice, int | float) and not isinstance(choice, bool):
            return choice
        return guard(self._spell(choice))

    def read(self, cell: str, numbers: Numbers) -> Any:
        text = unguard(cell.strip())
        if text in self._exact and not isinstance(self._exact[text], float):
            return self._exact[text]
        found = self._loose.get(_loose_key(text), [])
        if self._mixed and readings(text):
            found = self._loose.get(_loose_key(numbers.read(text)), found)
        elif self._mixed and fold(text) in _WORDS:
            found = self._loose.get(_loose_key(_WORDS[fold(text)]), found)
        if len(found) == 1:
            return found[0]
        listed = ", ".join(quoted(self._spell(c)) for c in (found or self._choices)[:10])
        raise FileError(f"{quoted(text)} {'can be any' if found else 'is not one'} of {listed}")

    def _spell(self, choice: Any) -> str:
        bare = (
            isinstance(choice, str)
            and choice == choice.strip() != ""
            and not choice.startswith('"')
            and not (self._mixed and (readings(choice) or fold(choice) in _WORDS))
        )
        return str(choice) if bare else json.dumps(choice, ensure_ascii=False)


def _loose_key(value: Any) -> tuple[bool, Any]:
    """Keeps `true` apart from 1, which Python holds equal."""
    return isinstance(value, bool), fold(value) if isinstance(value, str) else value
