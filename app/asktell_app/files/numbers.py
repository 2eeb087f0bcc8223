"""Numbers as spreadsheets write them, with either decimal mark and with grouped digits."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Literal

from asktell_app.files import FileError, quoted

DecimalMark = Literal["point", "comma"]

_TIDY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_TIDY |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width characters
_LEDGER_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")
_PLAIN = re.compile(r"-?\d++\.\d{4,}+(?:e[+-]?\d+)?", re.ASCII)
"""Most cells of an export. They can be read in only one way, and quickly."""
_LONGEST = 400


def _form(mark: str, groupers: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{groupers}])(?:\d{{3}}(?P=by))*\d{{3}}"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eEdD][+-]?\d+)?", re.ASCII)


_FORMS: dict[DecimalMark, tuple[re.Pattern[str], dict[int, int | None]]] = {
    "point": (_form(".", ", '"), str.maketrans("dD", "ee", ", '")),
    "comma": (_form(",", ". '"), str.maketrans("dD,", "ee.", ". '")),
}


def readings(text: str) -> dict[DecimalMark, float]:
    """What the text means under each decimal mark that it allows."""
    if len(text := text.strip()) > _LONGEST:
        return {}
    if not text.isascii():
        text = text.translate(_TIDY)
    if ledger := _LEDGER_NEGATIVE.fullmatch(text):
        text = f"-{ledger[1] or ledger[2]}"
    return {
        mark: float(text.translate(plain))
        for mark, (form, plain) in _FORMS.items()
        if form.fullmatch(text)
    }


class Numbers:
    """Reads the numbers of one table. Its other `cells` settle what 1,234 or 1.234 means."""

    def __init__(self, cells: Iterable[str], delimiter: str, mark: DecimalMark | None) -> None:
        self._cells = cells
        self._customary: DecimalMark = "comma" if delimiter == ";" else "point"
        self._given = mark

    def read(self, text: str) -> float:
        if self._given != "comma" and _PLAIN.fullmatch(text):
            return float(text)
        found = readings(text)
        if self._given in found:
            return found[self._given]
        if not found:
            hint = "; write it without the percent sign" if "%" in text else ""
            raise FileError(f"{quoted(text)} is not a number{hint}")
        if self._given:
            raise FileError(f"{quoted(text)} is not a number with a decimal {self._given}")
        if len(values := set(found.values())) == 1:
            return values.pop()
        return found[self._settle(text, found)]

    def _settle(self, text: str, found: dict[DecimalMark, float]) -> DecimalMark:
        if len(self._marks_seen) == 1:
            return next(iter(self._marks_seen))
        if not self._marks_seen and self._customary == ("comma" if "," in text else "point"):
            return self._customary
        low, high = sorted(found.values(), key=abs)
        raise FileError(
            f"{quoted(text)} can mean {low:g} or {high:g}; set decimal to point or comma"
        )

    @cached_property
    def _marks_seen(self) -> set[DecimalMark]:
        """The marks of the cells that allow only one."""
        return {mark for cell in self._cells if len(found := readings(cell)) == 1 for mark in found}
