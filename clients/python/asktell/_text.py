"""Numbers and errors in text that people wrote, for the command line and the service alike."""

import re
from typing import Literal

DecimalMark = Literal["point", "comma"]

_TIDY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_TIDY |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width characters
_LEDGER_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")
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


class FileError(ValueError):
    """A file that cannot be used. The message says where, and what would mend it."""


def quoted(text: str) -> str:
    """A piece of a file as an error message shows it: short and printable."""
    return repr(text if len(text) <= 50 else f"{text[:47]}...")
