"""Finding the result in what a program prints, however much that is."""

import json
import math
import re
from collections import deque

from asktell._text import quoted, readings
from asktell.cli.remote import Json

_BLOCK, _OVERLAP = 256 * 1024, 32 * 1024
_SHOWN = 4000
_COLOURS = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\0")
_NUMBER = re.compile(
    r"""(?=[-+.\dni *]) (?<![\w.^]) (?<!\^-)                    # not the 2 of x2 or m^-2
    (?: (?P<commas> (?<!\d,) [-+]?\d++ (?: (?:,\d{3})++\.\d++ | ,\d++ )   # 1,234.5 or 0,42
                    (?:[ed][-+]?\d++)? (?![,.]\d) )
      | [-+]? (?: 1\.\#[a-z]++0*+                               # 1.#INF, from old Windows programs
                | \d*+\.\d++[-+]\d{3} (?![\d.])                 # 1.5-103, from Fortran
                | (?:\d++(?:\.\d*+)?+|\.\d++) (?:[ed][-+]?\d++)?+ (?!\.\d)
                | (?:nan|inf|infinity)\b )
      | (?<=[=:]) \ *+\*{3,} )                                  # a Fortran field that overflowed
    """,
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_NO_VALUE = re.compile(r"[-+]?(?:nan|inf|infinity|1\.#(?:inf|ind|qnan)0*)|\*+", re.IGNORECASE)
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")


class NoValueError(Exception):
    pass


def _plain(data: bytes | bytearray) -> str:
    text = _COLOURS.sub("", data.decode(errors="replace"))
    return re.sub(r"\r+\n?", "\n", text).replace("\u2212", "-")


class Tail:
    """The end of a stream."""

    def __init__(self) -> None:
        self._data = bytearray()

    def feed(self, data: bytes) -> None:
        self._data += data
        if len(self._data) > _BLOCK:
            self._forget()

    def _forget(self) -> None:
        del self._data[:-_OVERLAP]

    def end(self) -> str:
        return _plain(self._data[-_OVERLAP:]).strip()[-_SHOWN:]


class Output(Tail):
    """Standard output. Its last number, or last match of a pattern, is noted as it streams by."""

    def __init__(self, pattern: re.Pattern[str] | None) -> None:
        super().__init__()
        self._pattern = pattern
        self._last: re.Match[str] | None = None

    def _forget(self) -> None:
        """Both cuts fall between lines if they can, or else between words, to split no number."""
        data, kept = self._data, len(self._data) - _OVERLAP
        gap = b"\n" if b"\n" in data[kept:] else b" "
        self._scan(_plain(data[: max(kept, data.rfind(gap))]))
        del data[: max(kept, data.find(gap, kept))]

    def _scan(self, text: str) -> None:
        if self._pattern:
            found = deque(self._pattern.finditer(text), maxlen=1)
        else:  # the last lines nearly always hold it, which spares the search of the rest
            near_end = text.rfind("\n", 0, max(0, len(text) - 500)) + 1
            found = deque(_NUMBER.finditer(text, near_end), maxlen=1)
            found = found or deque(_NUMBER.finditer(text), maxlen=1)
        self._last = found[0] if found else self._last

    def result(self) -> Json:
        """The fields of a result, once the stream has ended."""
        self._scan(text := _plain(self._data))
        if not self._pattern and (document := _reported(text)):
            return document
        if self._last is None:
            wanted = "nothing that matches --pattern" if self._pattern else "no number"
            raise NoValueError(f"it printed {wanted}")
        groups = self._last.groupdict()
        if not self._pattern and groups["commas"]:
            raise NoValueError(
                f"it printed {quoted(self._last[0])}, which can be one number or two; "
                "pick the value with --pattern"
            )
        group = "value" if "value" in groups else min(self._last.re.groups, 1)
        return {"value": _number(self._last[group if self._pattern else 0] or "")}


def _reported(text: str) -> Json | None:
    """A last line such as {"value": 1.5, "constraints": [-0.2]} is the result itself."""
    try:
        document = json.loads(text.rstrip().rpartition("\n")[2].lstrip("\ufeff"))
    except (ValueError, RecursionError):
        return None
    if not isinstance(document, dict) or not (
        "value" in document or document.get("failed") is True
    ):
        return None
    message, constraints = document.get("message"), document.get("constraints")
    if document.get("failed") is True or document["value"] is None:
        raise NoValueError(str(message or "it reported no value"))
    result: Json = {"value": _number(str(document["value"]))}
    if constraints is not None:
        listed = constraints if isinstance(constraints, list) else [constraints]
        result["constraints"] = [_number(str(item), "a constraint") for item in listed]
    notes = {"message": message and str(message), "metadata": document.get("metadata")}
    return result | {name: item for name, item in notes.items() if item}


def _number(text: str, what: str = "its value") -> float:
    text = text.strip()
    found = readings(_BARE_EXPONENT.sub("e", text))
    if len(found) > 1 and "," in text:
        raise NoValueError(f"it printed {quoted(text)}, whose comma can mean two things")
    if not found and not _NO_VALUE.fullmatch(text):
        raise NoValueError(f"it printed {quoted(text)}, which is not a number")
    if not math.isfinite(value := next(iter(found.values()), math.nan)):
        raise NoValueError(f"{what} was {text[:50]}")
    return value
