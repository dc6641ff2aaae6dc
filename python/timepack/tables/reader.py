"""The one reader of text tables, as people, instruments and spreadsheets save them."""

import csv
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from timepack.files import read_text

MAX_ROWS = 100_000

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE)
_REMARKS = ("#", "%", "!", "//")
# Each separator, and whether a comma may then be a decimal mark.
_SEPARATORS = ((";", True), ("\t", True), ("|", True), (",", False), (" ", True))


@dataclass(frozen=True, eq=False)
class Table:
    header: list[str] | None  # in lower case, if a line of names stands above the numbers
    header_line: int
    values: NDArray[np.float64]
    lines: list[int]  # of each row


def read_table(path: Path, columns: int) -> Table:
    """Rows of `columns` numbers. Text may stand above them, and remarks and blank rows anywhere."""
    text = unicodedata.normalize("NFKC", read_text(path)).replace("\u2212", "-")
    text = text.translate(dict.fromkeys([0x200B, 0xFEFF]))
    lines = [
        (number, line.strip(" "))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;|"')
    ]
    if len(lines) > MAX_ROWS:
        raise ValueError(f"{path} has {len(lines)} rows, over the limit of {MAX_ROWS}")

    def fitting_rows(form: tuple[str, bool]) -> int:
        split = (_cells(line, form[0]) for _, line in lines[:200])
        return sum(
            sum(_number(cell, form[1]) is not None for cell in cells) == columns for cells in split
        )

    separator, decimal_comma = max(_SEPARATORS, key=fitting_rows)
    header, header_line = None, 0
    rows: list[list[float]] = []
    row_lines = []
    for number, line in lines:
        remark = line.startswith(_REMARKS)
        cells = _cells(line.lstrip("#%!/ ") if remark else line, separator)
        values = [value for cell in cells if (value := _number(cell, decimal_comma)) is not None]
        if not rows and not values and (names := _names(cells, separator, columns)):
            header, header_line = names, number
        elif remark or (not rows and not _looks_like_data(cells, len(values), columns)):
            continue
        elif len(values) == len(cells) == columns:
            rows.append(values)
            row_lines.append(number)
        elif header is None or _names(cells, separator, columns) != header:
            raise ValueError(f"{path}, line {number}: {_fault(cells, decimal_comma, columns)}")
    if not rows:
        raise ValueError(f"{path} has no row of {columns} numbers")
    return Table(header, header_line, np.array(rows), row_lines)


def _cells(line: str, separator: str) -> list[str]:
    """Without the empty columns that a spreadsheet leaves on either side."""
    line = re.split(r"\s[#%!]", line)[0] if line[:1] in "+-.0123456789" else line
    if separator == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    cells = [cell.strip().strip("'") for cell in cells]
    filled = [i for i, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _number(cell: str, decimal_comma: bool) -> float | None:
    plain = cell.replace(",", ".") if decimal_comma else cell
    return float(plain.lower().replace("d", "e")) if _NUMBER.fullmatch(plain) else None


def _names(cells: list[str], separator: str, columns: int) -> list[str] | None:
    line = separator.join(cells).lower()
    # With spaces between columns, a unit in brackets belongs to the name before it.
    for names in (cells, re.split(r"\s{2,}|[\t;,]", line), re.split(r"\s+(?![(\[])", line)):
        if len(names) == columns:
            return [name.lower().strip() for name in names]
    return None


def _looks_like_data(cells: list[str], numbers: int, columns: int) -> bool:
    """Tells a damaged first row, which must not be skipped in silence, from a title."""
    return numbers >= max(columns - 1, 1) and len(cells) <= numbers + 1


def _fault(cells: list[str], decimal_comma: bool, columns: int) -> str:
    for cell in cells:
        if not cell:
            return "a cell is missing"
        if _number(cell, decimal_comma) is None:
            return f"{cell[:40]!r} is not a number"
    return f"expected {columns} numbers, found {len(cells)}"
