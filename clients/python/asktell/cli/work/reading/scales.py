"""The common factor that MATLAB and Octave print above the rows of an array."""

import re
from decimal import Decimal

from asktell.cli.work.reading.reader import line_around

FACTOR = r"^\ *1\.0+e(?P<power>[-+]\d{1,3})\ +\*\ *$"
_FACTOR = re.compile(FACTOR, re.MULTILINE)
_ROW = re.compile(r" (?:[-+.\di ]|NaN|Inf)++")
_PART = re.compile(r" *Columns? \d+(?: (?:through|and) \d+)?:? *")
_REACH = 30_000


def power_at(text: str, position: int) -> int:
    """The power of ten by which the number here is to be multiplied."""
    end = line_around(text, position)[1]
    star = text.rfind("*", max(0, position - _REACH), position)
    factor = star >= 0 and _FACTOR.match(text, line_around(text, star)[0])
    return int(factor["power"]) if factor and _is_one_array(text[factor.end() : end]) else 0


def scaled(value: float, power: int) -> float:
    """With no rounding beyond that of the digits that were printed."""
    return float(Decimal(repr(value)).scaleb(power)) if power else value


def doubt(text: str, position: int) -> str | None:
    if not (power := power_at(text, position)):
        return None
    return (
        f"the number was multiplied by the array's common factor, 1e{power}, and may have lost "
        "digits; print it with fprintf('%.17g\\n', value)"
    )


def _is_one_array(text: str) -> bool:
    """Its rows are equally wide and follow each other, but for a heading such as `Column 8`."""
    width, ended = 0, False
    for line in text.split("\n"):
        if _PART.fullmatch(line):
            width, ended = 0, False
        elif not line.strip():
            ended = width > 0
        elif ended or not _ROW.fullmatch(line) or width not in (0, len(line)):
            return False
        else:
            width = len(line)
    return width > 0
