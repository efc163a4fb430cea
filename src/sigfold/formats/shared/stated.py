"""Rates, calibrations and dates as headers state them. A value that cannot be right counts as not stated."""

import math
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from sigfold.recording import Annotation


def number(text: str | None, default: float = math.nan) -> float:
    """Software that follows its computer's language writes a decimal comma."""
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return default
    return value if math.isfinite(value) else default


def integer(text: str | None, default: int = 0) -> int:
    value = number(text)
    return int(value) if value.is_integer() else default


def rate(samples: float, seconds: float = 1.0) -> float | None:
    value = samples / seconds if seconds else math.nan
    return value if 1e-12 < value < 1e15 else None


def calibration(scale: float, offset: float, unit: str) -> dict[str, Any]:
    """The fields of a channel whose physical value is `scale` × sample + `offset`."""
    if not (1e-100 < abs(scale) < 1e100 and abs(offset) < 1e100):
        return {}
    return {"gain": 1 / scale, "baseline": -offset / scale if offset else 0.0, "unit": unit}


def date(*fields: int) -> str | None:
    """From the year, month, day, hour, minute, second and perhaps microsecond."""
    try:
        return datetime(*fields).isoformat()  # type: ignore[arg-type]
    except (ValueError, OverflowError):
        return None


def iso_date(text: str | None) -> str | None:
    try:
        return datetime.fromisoformat((text or "").strip()).isoformat()
    except ValueError:
        return None


def utc_date(seconds: float, since: int = 1970) -> str | None:
    try:
        return (datetime(since, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)).isoformat()
    except (ValueError, OverflowError):
        return None


def events(found: Iterable[tuple[float, float, str]]) -> Iterator[Annotation]:
    """From onsets, durations and texts. One with no onset is left out, and one with no duration is an instant."""
    for onset, duration, text in found:
        if math.isfinite(onset):
            yield Annotation(onset, duration if 0 < duration < math.inf else 0.0, text)
