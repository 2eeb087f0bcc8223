"""Writing an .xlsx workbook in bounded memory."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from asktell_app.files.export import Rows
from asktell_app.files.layout import MOST_ROWS, letters

MOST_COLUMNS = 2**14

_PIECE = 256 * 1024
# What XML cannot hold, or would turn into a line feed, is spelled _x000D_ (ECMA-376, ST_Xstring).
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def as_workbook(header: list[Any], chunks: Iterable[Rows]) -> Iterator[bytes]:
    """The file in pieces. It is built on disk, and the pieces are empty until it is whole.

    Rows that one sheet cannot hold go on in another.
    """
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    try:
        sheet, room = _add_sheet(book, header), MOST_ROWS - 1
        for rows in chain([[]], chunks):
            for row in rows:
                if not room:
                    sheet, room = _add_sheet(book, header), MOST_ROWS - 1
                sheet.append([_cell(sheet, value) for value in row])
                room -= 1
            yield b""
        with tempfile.TemporaryFile() as file:
            book.save(file)
            file.seek(0)
            yield from iter(lambda: file.read(_PIECE), b"")
    finally:
        for unsaved in book.worksheets:
            _discard(unsaved)


def _add_sheet(book: Any, header: list[Any]) -> Any:
    from openpyxl.styles import Font

    count = len(book.worksheets)
    sheet = book.create_sheet(f"trials {count + 1}" if count else "trials")
    sheet.freeze_panes = "A2"
    cells = [_cell(sheet, heading) for heading in header]
    for column, cell in enumerate(cells):
        cell.font = Font(bold=True)
        sheet.column_dimensions[letters(column)].width = min(max(len(cell.value) + 3, 12), 40)
    sheet.append(cells)
    return sheet


def _cell(sheet: Any, value: Any) -> Any:
    """Left to itself, openpyxl makes `=1+1` a formula, and drops a double's last digit."""
    from openpyxl.cell import Cell

    if value is None or isinstance(value, bool):
        return value
    if is_text := isinstance(value, str):
        value = _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
    cell = Cell(sheet, row=1, column=1, value=str(value))
    cell.data_type = "s" if is_text else "n"
    return cell


def _discard(sheet: Any) -> None:
    """openpyxl would keep the temporary file of an abandoned export until the process ends."""
    if not sheet.closed:
        with suppress(OSError, ValueError):
            sheet.close()
            sheet._writer.cleanup()
