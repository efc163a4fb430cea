"""Dates and times as tables write them: in a preamble, in a column of text, or as seconds since 1970."""

import re
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray, pieces
from sigfold.buffers.spool import Spool
from sigfold.formats.text.table import TextTable

_DAY = 86400
_TIME = re.compile(r"(?<![\d:])(\d\d?):(\d\d?):(\d\d?)(?:[.,:](\d{1,6})\d*)? ?([AP]M|[ap]m|Z|[-+]\d\d:?\d\d)?")
_DATE = re.compile(r"(?<![\d:.])(\d{4}|\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d?)(?!\d)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_NAMED_DATES = (
    rf"(?<!\d)(?P<day>\d\d?)[-. ]+{_MONTH}[-, ]+(?P<year>\d{{4}})",
    rf"{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})",
)
_STAMP = re.compile(rb"\d:\d\d[:.,]\d")


def moment(text: str) -> str | None:
    """The first time of day in the text, in ISO 8601; with its date, unless day and month could be either way round."""
    found = _TIME.search(text)
    if not found:
        return None
    hour, minute, second = map(int, found.groups()[:3])
    suffix = (found[5] or "").upper()
    if suffix in ("AM", "PM"):
        hour, suffix = hour % 12 + (12 if suffix == "PM" else 0), ""
    time = f"{hour:02}:{minute:02}:{second:02}.{(found[4] or '').ljust(6, '0')}{suffix}"
    date = _date(text)
    try:
        whole = datetime.fromisoformat(f"{date or '2000-01-01'}T{time}")
    except ValueError:
        return None
    return whole.isoformat() if date else whole.timetz().isoformat()


def _date(text: str) -> str | None:
    for pattern in _NAMED_DATES:
        if named := re.search(pattern, text.lower()):
            return f"{named['year']}-{_MONTHS.index(named['month']) + 1:02}-{int(named['day']):02}"
    found = _DATE.search(text)
    if not found:
        return None
    first, second, third = int(found[1]), int(found[3]), int(found[4])
    if len(found[1]) == 4:
        return f"{first:04}-{second:02}-{third:02}"
    if len(found[4]) < 4:
        return None
    # Only the day comes first where points separate the numbers.
    if found[2] == "." or first > 12 or first == second:
        return f"{third:04}-{second:02}-{first:02}"
    return f"{third:04}-{first:02}-{second:02}" if second > 12 else None


def stamp_column(table: TextTable) -> int:
    """The first column of text that holds times of day, or -1."""
    if "t" not in table.kinds:
        return -1
    rows = [table.shapes.cells(line) for line in table.shapes.rows[:8]]
    for at, kind in enumerate(table.kinds):
        if kind == "t" and 2 * sum(bool(_STAMP.search(b"".join(row[at : at + 1]))) for row in rows) > len(rows):
            return at
    return -1


def first_moment(table: TextTable) -> str | None:
    """When the first row was stamped. Times that start at zero with no date are times elapsed."""
    cells = table.shapes.cells(table.first_line)
    text = b" ".join(cell for cell, kind in zip(cells, table.kinds, strict=False) if kind == "t")
    found = moment(text.decode("latin-1"))
    return None if found and found.startswith("00:00:0") else found


def past_midnight(seconds: LazyArray, spool: Spool) -> LazyArray:
    """Times of day, counted on through each midnight."""
    counted, days = spool.array(np.float64), 0
    last: NDArray[Any] = np.empty(0)
    for piece in pieces(seconds):
        values = np.array(piece)
        if (rows := np.flatnonzero(~np.isnan(values))).size:
            steps = np.diff(values[rows], prepend=last if last.size else values[rows[0]])
            passed = days + np.cumsum((steps < -_DAY / 2) & (steps > -_DAY))
            last, days = values[rows[-1:]], int(passed[-1])
            values[rows] += _DAY * passed
        counted.append(values)
    return counted


def epoch_unit(samples: LazyArray) -> float | None:
    """The seconds in the unit of a column that counts from 1970 to some time between 1998 and 2128."""
    head = samples[:256].astype(np.float64)
    head = head[np.abs(head) < 9e18]
    if len(head) < 2 or not 9e8 < head[0] <= head[-1] or np.ptp(head) > 1e-4 * head[0]:
        return None
    return next((unit for unit in (1, 1e-3, 1e-6, 1e-9) if 9e8 < head[0] * unit < 5e9), None)


def epoch_moment(seconds: float) -> str | None:
    return datetime.fromtimestamp(seconds, UTC).isoformat() if 9e8 < seconds < 5e9 else None
