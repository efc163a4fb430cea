"""What some vendors say in their preambles. This only describes channels: their rows are read as any others are."""

import json
import re
from datetime import datetime
from typing import Any

from sigfold.formats.text.heading import NUMBER, ColumnInfo, Heading, number


def describe(heading: Heading) -> None:
    for vendor in (_opensignals, _openbci, _delsys, _biometrics, _labview, _biosppy):
        vendor(heading)


def _search(pattern: str, heading: Heading) -> list[Any]:
    return re.findall(pattern, heading.text, re.IGNORECASE | re.MULTILINE)


def _moment(date: object, time: object) -> str | None:
    found = re.fullmatch(
        r"(\d{4})[-/](\d\d?)[-/](\d\d?) (\d\d?):(\d\d?):(\d\d?)(?:[.,](\d{1,6})\d*)?", f"{date} {time}"
    )
    if not found:
        return None
    year, month, day, hour, minute, second = map(int, found.groups()[:6])
    try:
        return datetime(year, month, day, hour, minute, second, int((found[7] or "").ljust(6, "0"))).isoformat()
    except ValueError:
        return None


def _opensignals(heading: Heading) -> None:
    """A line of JSON with an entry for each device, whose columns stand side by side."""
    for line in _search(r"^# ?(\{.*\})", heading)[:1]:
        try:
            devices = sorted(json.loads(line).values(), key=lambda device: device.get("position", 0))
            columns = [column for device in devices for column in _device_columns(device)]
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            return
        if 0 < len(columns) <= len(heading.columns):
            heading.columns[: len(columns)] = columns
            heading.started = _moment(devices[0].get("date"), devices[0].get("time"))


def _device_columns(device: dict[str, Any]) -> list[ColumnInfo]:
    names = [str(name).encode(errors="replace").decode() for name in device["column"]]
    analog = [name for name in names if not re.fullmatch(r"nSeq|DI|DO|[IO]\d", name)]
    resolutions = device.get("resolution", [])
    bits = dict(zip(names if len(resolutions) == len(names) else analog, resolutions, strict=False))
    bits = {name: value for name, value in bits.items() if type(value) is int and 1 <= value <= 64}
    fs = number(str(device.get("sampling rate")))
    return [ColumnInfo(name, fs=fs, bits=bits.get(name), exact=name not in analog) for name in names]


def _openbci(heading: Heading) -> None:
    """An index, the EXG channels in microvolts, and after them the accelerometer and whatever else the board has."""
    if not _search(r"^%\s*OpenBCI", heading):
        return
    heading.columns[0].exact = True
    for count in _search(r"^%\s*Number of channels = (\d{1,3})", heading)[:1]:
        for column in heading.columns[1 : 1 + int(count)]:
            column.unit = column.unit or "uV"


def _delsys(heading: Heading) -> None:
    """EMGworks gives each signal a line."""
    found = _search(
        rf"^Label: (.{{1,200}}?) Sampling frequency: ({NUMBER}) Number of points: (\d{{1,15}})"
        r"(?:.{0,60}? Unit: (\S{0,16}) Domain)?",
        heading,
    )
    signals = {label.strip().lower(): rest for label, *rest in found}
    for column in heading.columns:
        name = column.label.lower()
        if signal := signals.get(name) or signals.get(name.rpartition(" [")[0]):
            column.fs, column.length, column.unit = number(signal[0]), int(signal[1]), signal[2] or column.unit


def _biometrics(heading: Heading) -> None:
    """A line for each channel. Slow ones are extrapolated to the rate of the fastest."""
    found = _search(r"^Channel \w{1,3}: '(.{0,200})', \d+ values(?:, engineering units: ([^,\n]*))?", heading)
    if not 0 < len(found) <= len(heading.columns):
        return
    rates = set(_search(rf"extrapolated from {NUMBER} to ({NUMBER}) samples per second", heading))
    fs = number(min(rates)) if len(rates) == 1 else None
    columns = [ColumnInfo(label, unit.strip(), fs) for label, unit in found]
    if _search("^Digitals combined", heading):
        columns.append(ColumnInfo("Digitals", fs=fs, exact=True))
    heading.columns = [*columns, *(ColumnInfo() for _ in heading.columns)][: len(heading.columns)]


def _labview(heading: Heading) -> None:
    """Rows of a key and a cell for each column, which may come again before each segment."""
    if not _search(r"\ALabVIEW Measurement", heading):
        return
    heading.keyed = True
    heading.decimal = next(iter(_search(r"^Decimal_Separator.([.,])", heading)), None)
    date, time = ([*heading.rows.get(key, []), "", ""][1] for key in ("date", "time"))
    heading.started = _moment(date, time)
    for column, unit in zip(heading.columns[1:], heading.rows.get("y_unit_label", [])[1:], strict=False):
        column.unit = unit
    for column in heading.columns:
        column.unit = "s" if column.label.lower() == "x_value" else column.unit
    for column, step in zip(heading.columns[1:], heading.rows.get("delta_x", [])[1:], strict=False):
        # The step is rounded to six decimals, so only a rate that gives it back exactly is sure.
        if (seconds := number(step)) and abs(round(1 / seconds) * seconds - 1) < 1e-9:
            column.fs = round(1 / seconds)


def _biosppy(heading: Heading) -> None:
    for key, field in (("Labels", "label"), ("Units", "unit")):
        for line in _search(rf"^# {key}:= ?(.*)", heading)[:1]:
            for column, value in zip(heading.columns, line.split("\t"), strict=False):
                setattr(column, field, value.strip(" ,;"))
