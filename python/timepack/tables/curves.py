"""Measured amplifier and filter curves: their columns, units and checks."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timepack import checks
from timepack.tables.reader import MAX_ROWS, Table, read_table


@dataclass(frozen=True)
class Column:
    meaning: str
    names: str  # a pattern that finds the column's name in a header
    units: dict[str, float]  # the factor from each unit to the first, which is the default
    signs: str = "(?!)"  # a pattern for the names, such as "loss", whose values count downwards


@dataclass(frozen=True)
class Layout:
    columns: tuple[Column, ...]

    def rows(self, name: str, source: Any) -> NDArray[np.float64]:
        """From a file or a list of rows: in the default units and order, by rising first column."""
        if isinstance(source, str | os.PathLike):
            table = read_table(Path(source), len(self.columns))
            where, rows = str(source), self._in_order(source, table)
            places = [f"line {line}" for line in table.lines]
        else:
            given = checks.complex_array(name, source, (2,), most=MAX_ROWS * len(self.columns))
            where, rows = name, given.real
            places = [f"row {i + 1}" for i in range(len(rows))]
            if rows.shape[1] != len(self.columns) or np.any(given.imag):
                raise ValueError(f"each row of {name} must hold real numbers: {self._described()}")

        rows, first = np.unique(rows, axis=0, return_index=True)
        for i in np.flatnonzero(np.diff(rows[:, 0]) == 0):
            raise ValueError(
                f"{where}: {places[first[i]]} and {places[first[i + 1]]} give different values "
                f"for the same {self.columns[0].meaning}"
            )
        if len(rows) < 3:
            raise ValueError(f"{where} must have at least 3 rows: {self._described()}")
        return rows

    def _described(self) -> str:
        return ", ".join(
            f"{column.meaning} ({next(iter(column.units))})" for column in self.columns
        )

    def _in_order(self, path: Any, table: Table) -> NDArray[np.float64]:
        if table.header is None:
            return table.values
        where = f"{path}, line {table.header_line}"
        titles = [" ".join(re.findall(r"[^\W\d_]+|°", title)) for title in table.header]
        # A title is the last column that it could be: "output phase" is a phase, not an output.
        named = [
            max((i for i, c in enumerate(self.columns) if re.search(c.names, title)), default=-1)
            for title in titles
        ]
        if all(found in (-1, place) for place, found in enumerate(named)):
            named = list(range(len(named)))
        if sorted(named) != list(range(len(named))):
            raise ValueError(f"{where}: cannot tell which column is which of {self._described()}")

        rows = np.empty_like(table.values)
        for place, (found, title) in enumerate(zip(named, titles, strict=True)):
            column = self.columns[found]
            units = [word for word in title.split() if word in _UNITS]
            if units and units[-1] not in column.units:
                raise ValueError(
                    f"{where}: the {column.meaning} must be in {', '.join(column.units)}, "
                    f"not in {units[-1]}"
                )
            sign = -1 if re.search(column.signs, title) else 1
            rows[:, found] = (
                sign * table.values[:, place] * (column.units[units[-1]] if units else 1)
            )
        return rows


def is_path(text: str) -> bool:
    """Tells the name of a file from that of a built-in model."""
    return "." in text or os.sep in text


_DB = {"db": 1.0, "dbm": 1.0, "dbw": 1.0, "dbc": 1.0}
_DEGREES = {"deg": 1.0, "degree": 1.0, "degrees": 1.0, "°": 1.0}
_RADIANS = dict.fromkeys(("rad", "radian", "radians"), 180 / np.pi)
_MHZ = {"mhz": 1.0, "hz": 1e-6, "khz": 1e-3, "ghz": 1e3}
_NS = {
    "ns": 1.0,
    "nsec": 1.0,
    "ps": 1e-3,
    "us": 1e3,
    "\u03bcs": 1e3,
    "ms": 1e6,
    "s": 1e9,
    "sec": 1e9,
}
_UNITS = {*_DB, *_DEGREES, *_RADIANS, *_MHZ, *_NS, "w", "mw", "v", "mv", "lin", "linear"}

AMPLIFIER_TABLE = Layout(
    (
        Column("input", r"\b(p ?in|in|input|ibo)\b", _DB),
        Column("output", r"\b(p ?out|out|output|obo)\b", _DB),
        Column("phase", r"phase|\b(pm|deg|rad|phi)", _DEGREES | _RADIANS),
    )
)
FILTER_TABLE = Layout(
    (
        Column("offset", r"freq|offset|hz\b", _MHZ),
        Column("gain", r"gain|amp|mag|loss|atten|\bdb\b", _DB, signs=r"loss|atten"),
        Column("group delay", r"delay|\b(gd|ns)\b", _NS),
    )
)
