"""A table in delimited text: finding its delimiter, its header and its rows."""

import csv
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from asktell_app.files import FileError, quoted
from asktell_app.files.cells import unguard
from asktell_app.files.text import UNKNOWN_ENCODING, fold, has_undecoded

T = TypeVar("T")

_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\r\n]+(?:\r*\n|\r)?|\r*\n|\r+")
_UNIT = re.compile(r" ?(?:\([^()]*\)|\[[^\[\]]*\])$")
_HEADER_WITHIN = 100
_LONGEST_HEADING = 1000
_MOST_COLUMNS = 50_000
_MOST_ROWS = 2**20  # a full sheet: Excel can save every empty row of one


class TooManyRowsError(FileError):
    pass


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    """As a spreadsheet counts, from 1."""
    cells: dict[int, str]


class Table:
    def __init__(self, text: str, names: Collection[str], enough: int) -> None:
        """The header is the first row with `enough` of `names`, or else the one with the most."""
        if not text.strip():
            raise FileError("the file is empty")
        self._text = text
        folded = {fold(name) for name in names}
        self.delimiter, self._header_row, header = _find_header(text, folded, enough)
        self._raw_header = header
        self.header = [unguard(cell.strip()) for cell in header]
        self._places: defaultdict[tuple[int, str], list[int]] = defaultdict(list)
        for column, heading in enumerate(self.header):
            for spelling in enumerate(_spellings(heading)):
                self._places[spelling].append(column)
        self._taken: set[int] = set()

    def take(self, wanted: Sequence[Sequence[str]]) -> list[int | None]:
        """The column of each of `wanted`, which lists its possible names.

        Exact headings are matched first, then those in another case, then those with a unit.
        """
        found: list[int | None] = [None] * len(wanted)
        for level in range(3):
            for index, names in enumerate(wanted):
                for name in names:
                    if found[index] is None:
                        found[index] = self._take(level, name)
        return found

    def _take(self, level: int, name: str) -> int | None:
        places = self._places.get((level, fold(name) if level else name), [])
        free = [column for column in places if column not in self._taken]
        if len(free) > 1:
            first, second = map(_letters, free[:2])
            raise FileError(
                f"row {self._header_row}: columns {first} and {second} both stand for "
                f"{quoted(name)}; rename or delete one"
            )
        self._taken.update(free)
        return free[0] if free else None

    def take_matching(self, pattern: re.Pattern[str]) -> list[int]:
        """The columns still free whose folded headings match."""
        free = (column for column in range(len(self.header)) if column not in self._taken)
        return [column for column in free if pattern.fullmatch(fold(self.header[column]))]

    def missing(self, name: str, hint: str = "") -> FileError:
        headings = [heading for heading in self.header if heading]
        listed = ", ".join(map(quoted, headings[:12])) + (", ..." if len(headings) > 12 else "")
        if has_undecoded("".join(headings)):
            hint = f"; {UNKNOWN_ENCODING}"
        return FileError(
            f"row {self._header_row}: no column is named {quoted(name)}; "
            f"the header has {listed}{hint}"
        )

    def rows(self, columns: Collection[int], most: int | None) -> list[Row]:
        """The rows under the header that have something in `columns`."""
        width, rows = len(self.header), list[Row]()
        widths: dict[int, int] = {}
        for number, cells in islice(_records(self._text, self.delimiter), self._header_row, None):
            if self._is_filler(cells):
                continue
            kept = {column: cells[column] if column < len(cells) else "" for column in columns}
            if not any(map(str.strip, kept.values())):
                continue
            widths.setdefault(len(cells), number)
            # A comma too many shifts the cells after it, even if the last of them are empty.
            ragged = self.delimiter == "," and len(widths) > 1 and max(widths) > width
            if ragged or any(map(str.strip, cells[width:])):
                count = max(widths) if ragged else len(cells)
                raise FileError(
                    f"row {widths[count] if ragged else number}, column {_letters(width)}: the row "
                    f"has {count} cells but the header has {width}; put quotation marks around "
                    f"cells that hold {self.delimiter!r}"
                )
            if len(rows) == most:
                raise TooManyRowsError(f"the file has over {most} rows")
            rows.append(Row(number, kept))
        return rows

    def _is_filler(self, cells: list[str]) -> bool:
        """An empty row, a comment, or the header again where two files were joined."""
        if not any(cells) or [cells[0].lstrip("\ufeff"), *cells[1:]] == self._raw_header:
            return True
        return cells[0].startswith(("# ", "```")) and not any(cells[1:])

    def read(self, row: Row, column: int, reader: Callable[[str], T]) -> T:
        """Read a cell. An error gets the cell's place."""
        text = row.cells[column]
        try:
            if has_undecoded(text):
                raise FileError(UNKNOWN_ENCODING)
            return reader(text)
        except FileError as error:
            place = f"row {row.number}, column {_letters(column)} ({quoted(self.header[column])})"
            raise FileError(f"{place}: {error}") from None


def _spellings(heading: str) -> tuple[str, str, str]:
    folded = fold(heading[:_LONGEST_HEADING])
    return heading, folded, _UNIT.sub("", folded)


def _letters(column: int) -> str:
    """A column's name in a spreadsheet."""
    higher, last = divmod(column, 26)
    return (_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def _find_header(text: str, names: set[str], enough: int) -> tuple[str, int, list[str]]:
    best: tuple[tuple[int, bool], str, int, list[str]] | None = None
    for delimiter in _DELIMITERS:
        room = 2 * _MOST_COLUMNS
        with suppress(FileError):
            for number, cells in islice(_records(text, delimiter, strict=False), _HEADER_WITHIN):
                if cells and cells[0].startswith("# "):  # as numpy.savetxt writes a header
                    cells[0] = cells[0] if fold(cells[0]) in names else cells[0][2:]
                headings = (_spellings(unguard(cell.strip())) for cell in cells if cell)
                matched = {name for spellings in headings for name in spellings[1:]} & names
                if len(matched) >= enough:
                    return delimiter, number, cells
                score = len(matched), sum(map(bool, cells)) > 1
                if any(cells) and (best is None or score > best[0]):
                    best = score, delimiter, number, cells
                if (room := room - len(cells)) < 0:
                    break
    if best is None:
        raise FileError("the file has no header row")
    return best[1:]


def _records(text: str, delimiter: str, *, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    number, cells_so_far = 1, 0
    padding = re.compile(rf'(?<=[^"]") +(?={re.escape(delimiter)}|[\r\n]*$)')

    def lines() -> Iterator[str]:
        nonlocal cells_so_far
        previous = 0
        for match in _LINE.finditer(text):
            line = match[0]
            if (cells_so_far := cells_so_far + line.count(delimiter)) > _MOST_COLUMNS:
                raise FileError(f"row {number} has over {_MOST_COLUMNS} cells")
            starts_row, previous = number != previous, number
            yield padding.sub("", line) if starts_row and '" ' in line else line

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=strict):
            if number > _MOST_ROWS:
                raise TooManyRowsError(f"the file has over {_MOST_ROWS} lines")
            yield number, cells
            number, cells_so_far = number + 1, 0
    except csv.Error as error:
        raise FileError(
            f"row {number}: a quotation mark is not closed, or not doubled inside a cell ({error})"
        ) from None
