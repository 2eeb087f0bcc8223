"""Placeholders such as {angle} and {angle:10.4f}, in arguments and in templates."""

import difflib
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from asktell._values import Json
from asktell.cli.views import spelled
from asktell.cli.work.errors import SetupError

BRACES = re.compile(r"(?<!\$)(?:\{\{([^{}\n]+)\}\}(?!\})|\{([^{}\n]+)\})")
"""Group 1 is what doubled braces hold, and group 2 what single ones do."""

_FORMAT = re.compile(
    r"(?P<layout>(?:.?[<>=^])?[-+ ]?z?#?0?)(?P<width>\d{1,3})?[,_]?"
    r"(?P<digits>\.\d{1,3})?(?P<kind>[deEfFgGs%]?)"
)
_FORTRAN = re.compile(r"(F|ES?|D|G|I|A)(\d{1,3})(\.\d{1,2})?")
_OWN = ("x", "id")
_COARSE = 1e-3
"""A format that moves a value by this share of its range is worth a warning."""


class FormatError(ValueError):
    """A value cannot be written as its placeholder asks."""


@dataclass(frozen=True)
class Placeholder:
    name: str
    format: str = ""

    def __str__(self) -> str:
        return f"{{{self.name}:{self.format}}}" if self.format else f"{{{self.name}}}"

    def text(self, value: Any, *, fixed_width: bool = False) -> str:
        """With `fixed_width`, a text that would push the next columns along is refused."""
        if isinstance(value, list):
            return ",".join(self.text(item, fixed_width=fixed_width) for item in value)
        if not self.format:
            return exact(value)
        text, width = _formatted(value, self.format)
        if fixed_width and width and len(text) > width and self.name != "id":
            raise FormatError(f"{text} is wider than the {width} columns of {self}")
        return text


class Placeholders:
    """Those that a session's parameters allow."""

    def __init__(self, parameters: Sequence[Json]) -> None:
        self.parameters = {parameter["name"]: parameter for parameter in parameters}
        self._known = {_normal(name): name for name in (*_OWN, *self.parameters)}

    def parse(self, inside: str) -> Placeholder | None:
        """What stands between two braces, if it is a name with perhaps a format after it."""
        if name := self._known.get(_normal(inside)):
            return Placeholder(name)
        start, _, form = inside.rpartition(":")
        name = self._known.get(_normal(start))
        if not name or not form or (form[0] == " " and not form[-1].isalpha()):  # {angle: 5}
            return None
        known = _FORMAT.fullmatch(form) or _FORTRAN.fullmatch(form)
        return Placeholder(name, form) if known else None

    def found_in(self, text: str) -> Iterator[Placeholder]:
        return filter(None, (self.parse(inside) for _, inside in BRACES.findall(text)))

    def values(self, trial_id: int, x: Sequence[Any]) -> Json:
        return {"x": list(x), "id": trial_id, **dict(zip(self.parameters, x, strict=True))}

    def nearest(self, inside: str, names: Sequence[str], cutoff: float) -> str | None:
        """The parameter that these braces may have been meant for."""
        by_case = {name.lower(): name for name in names}
        word = inside.partition(":")[0].strip().lower()
        near = difflib.get_close_matches(word, by_case, 1, cutoff)
        return by_case[near[0]] if near else None

    def misspelt(self, inside: str, near: str | None) -> SetupError:
        names = list(self.parameters)
        listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
        hint = f"did you mean {{{near}}}?" if near else f"the session has {listed}."
        problem = "is not a parameter"
        if (name := inside.partition(":")[0]) in self._known:
            problem, hint = "has no known format", f"write one as in {{{name}:10.4f}}."
        return SetupError(
            f"{{{inside}}} {problem}; {hint} For the braces themselves, write {{{{{inside}}}}}"
        )

    def check(self, placeholder: Placeholder, *, fixed_width: bool) -> list[str]:
        """Refuse a format that some value of the parameter does not fit. Returns warnings."""
        if placeholder.name in self.parameters:
            parameters = [self.parameters[placeholder.name]]
        else:
            parameters = list(self.parameters.values()) if placeholder.name == "x" else []
        warnings = []
        for parameter in parameters if placeholder.format else ():
            samples = _samples(parameter)
            try:
                texts = [placeholder.text(value, fixed_width=fixed_width) for value in samples]
            except FormatError as error:
                raise SetupError(f"{error}; change the format or the parameter") from None
            for value, text in zip(samples, texts, strict=True):
                if is_far(parameter, value, written(text), _COARSE):
                    warnings.append(
                        f"{placeholder} rounds {value:.6g} to {text.strip()}; give the format "
                        f"more digits, or {parameter['name']} a step"
                    )
                    break
        return warnings


def exact(value: Any) -> str:
    """Exact, and where that stays short without an exponent, which some parsers cannot read."""
    if isinstance(value, float) and 1e-20 < abs(value) < 1e20:
        return format(Decimal(repr(value)), "f")
    return spelled(value)


def written(text: str) -> float | None:
    """The number that a program will read from a filled placeholder."""
    try:
        return float(text.replace("D", "E"))
    except ValueError:
        return None


def is_far(parameter: Json, value: Any, other: float | None, share: float) -> bool:
    if other is None or not _is_number(value):
        return False
    by_range = "low" in parameter and not parameter.get("log")
    scale = parameter["high"] - parameter["low"] if by_range else abs(value)
    return bool(abs(other - value) > share * (scale or abs(value)))


def _samples(parameter: Json) -> list[Any]:
    """The values that are hardest to fit: the ends, and some with many digits."""
    if "choices" in parameter:
        return list(parameter["choices"])
    low, high = parameter["low"], parameter["high"]
    if parameter["type"] == "int":
        return [int(low), int(high)]
    if step := parameter.get("step"):
        return [low, high, min(high, float(Decimal(repr(low)) + Decimal(repr(step))))]
    inner = [low * (1 - share) + high * share for share in (1 / 701, 1 / 7, 3 / 7, 700 / 701)]
    return [low, high, *inner, *([min(high, low * 10 / 7)] if parameter.get("log") else [])]


def _formatted(value: Any, form: str) -> tuple[str, int]:
    """The text, and the width that the format asks for."""
    if fortran := _FORTRAN.fullmatch(form):
        kind = {"F": "f", "I": "d", "A": "s", "G": "G"}.get(fortran[1], "E")
        digits = fortran[3] if fortran[3] and kind not in "ds" else ""
        text, width = _formatted(value, f"{'' if kind in 'ds' else '#'}{fortran[2]}{digits}{kind}")
        return text.replace("E", "D") if fortran[1] == "D" else text, width
    parts = _FORMAT.fullmatch(form)
    assert parts
    width, kind = int(parts["width"] or 0), parts["kind"]
    try:
        if kind == "s" or not _is_number(value):
            return format(exact(value), form), width
        if kind == "d":
            return format(int(value) if value == int(value) else value, form), width
        if not kind and not parts["digits"] and isinstance(value, float) and width:
            return _most_digits(value, parts["layout"], width), width
        return format(float(value) if parts["digits"] else value, form), width
    except ValueError:
        raise FormatError(f"the format {form!r} cannot write {spelled(value)}") from None


def _most_digits(value: float, layout: str, width: int) -> str:
    """The nearest number that fits. It keeps its point, without which Fortran would place one."""
    layout = layout.replace("#", "") + "#"
    if layout.endswith("0#"):
        layout = layout[:-2] + "#0"
    texts = [format(value, f"{layout}{width}.{n}{kind}") for kind in "fE" for n in range(18)]
    fitting = [text for text in texts if len(text) <= width and written(text) is not None]
    return min(fitting or texts[:1], key=lambda text: abs((written(text) or 0) - value))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _normal(name: str) -> str:
    return unicodedata.normalize("NFC", name)
