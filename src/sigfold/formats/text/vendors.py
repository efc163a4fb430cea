"""What some vendors say in their preambles. This only describes channels: their rows are read as any others are."""

import json
import re
from datetime import datetime, timedelta
from typing import Any

from sigfold.formats.text.heading import NUMBER, ColumnInfo, Heading, number
from sigfold.formats.text.stamps import moment

_EXCEL_EPOCH = datetime(1899, 12, 30)


def describe(heading: Heading, opening: str) -> None:
    """`opening` is the preamble of the file's first table, if this is a later one."""
    if re.match("LabVIEW Measurement", opening or heading.text):
        _labview(heading)
    for vendor in (_opensignals, _openbci, _delsys, _biometrics, _biosppy, _biopac, _labchart, _vicon):
        vendor(heading)


def _search(pattern: str, heading: Heading) -> list[Any]:
    return re.findall(pattern, heading.text, re.IGNORECASE | re.MULTILINE)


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
            heading.started = moment(f"{devices[0].get('date')} {devices[0].get('time')}")
            heading.declared, heading.rate_is_a_guess = True, False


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
    heading.columns[0].exact = heading.declared = True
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
            heading.declared, heading.rate_is_a_guess = True, False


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
    heading.declared = True


def _labview(heading: Heading) -> None:
    """Rows of a key and a cell for each column, which may come again before each segment."""
    heading.keyed = heading.declared = True
    heading.decimal = next(iter(_search(r"^Decimal_Separator.([.,])", heading)), None)
    heading.started = moment(" ".join(heading.row("date")[:1] + heading.row("time")[:1]))
    for column, unit in zip(heading.columns[1:], heading.row("y_unit_label"), strict=False):
        column.unit = unit
    for column in heading.columns:
        column.unit = "s" if column.label.lower() == "x_value" else column.unit
    for column, step in zip(heading.columns[1:], heading.row("delta_x"), strict=False):
        # The step is rounded to six decimals, so only a rate that gives it back exactly is sure.
        if (seconds := number(step)) and abs(round(1 / seconds) * seconds - 1) < 1e-9:
            column.fs = round(1 / seconds)


def _biosppy(heading: Heading) -> None:
    for key, field in (("Labels", "label"), ("Units", "unit")):
        for line in _search(rf"^# {key}:= ?(.*)", heading)[:1]:
            for column, value in zip(heading.columns, line.split("\t"), strict=False):
                setattr(column, field, value.strip(" ,;"))


def _biopac(heading: Heading) -> None:
    """AcqKnowledge and the Student Lab: the period, the number of channels, and two lines for each: name and unit.

    A row of channel numbers may follow, with the unit of a column of time in front, and then a row of counts.
    """
    found = re.search(r"sec/sample.*\n(\d{1,4}) channels?\b.*\n", heading.text)
    if not found:
        return
    count = int(found[1])
    lines = [line.strip(' \t,;"') for line in heading.text[found.end() :].split("\n")]
    # Slow channels may have no cell in most rows, so the row of their numbers places them if it is there.
    numbers = next((row for row in reversed(heading.rows) if any(re.fullmatch(r"CH\d+", cell) for cell in row)), None)
    timed = not re.fullmatch(r"CH\d+", numbers[0]) if numbers else len(heading.numeric) == count + 1
    signals = heading.columns[1:] if timed else heading.columns
    if len(lines) < 2 * count or len(signals) < count:
        return
    for at, column in enumerate(signals):
        column.label, column.unit = lines[2 * at : 2 * at + 2] if at < count else ("", "")
    if timed:
        heading.columns[0].label, heading.columns[0].unit = "Time", numbers[0] if numbers else ""
    heading.counted = heading.declared = True
    heading.started = next(map(moment, _search(r"^Recording on:(.*)", heading)), None)


def _labchart(heading: Heading) -> None:
    """Lines of a key and a cell for each channel, over each block. Columns of date and time may come before these."""
    titles = heading.row("channeltitle=")
    while titles and not titles[-1]:
        titles.pop()
    if not titles or len(heading.numeric) < len(titles):
        return
    heading.keyed = heading.declared = True
    for column in heading.columns:
        column.label = column.unit = ""
    ranges, names = (heading.row(key) + [""] * len(titles) for key in ("range=", "unitname="))
    for at, title, span, name in zip(heading.numeric[-len(titles) :], titles, ranges, names, strict=False):
        heading.columns[at].label = title
        heading.columns[at].unit = span.partition(" ")[2] if name in ("", "*") else name
    for at in heading.numeric[: -len(titles)][-1:]:
        heading.columns[at].label, heading.columns[at].unit = "Time", "s"
    # Days since 1899 are beyond doubt, where the date beside them is in the writer's own order.
    days = number("".join(heading.row("exceldatetime=")[:1]))
    if days and days < 1e5:
        heading.started = (_EXCEL_EPOCH + timedelta(milliseconds=round(days * 86_400_000))).isoformat()


def _vicon(heading: Heading) -> None:
    """Nexus and Tracker: a title, the rate, a row of devices or markers, one of their components, and one of units."""
    rows = heading.rows
    at = next((at for at in reversed(range(len(rows))) if rows[at][:2] == ["Frame", "Sub Frame"]), None)
    if at is None:
        return
    heading.declared = True
    names, blank = rows[at], [""] * len(heading.columns)
    units = rows[at + 1] if at + 1 < len(rows) else []
    owners = rows[at - 1] if at and not rows[at - 1][0] else []
    rates = [number(row[0]) for row in rows[max(at - 2, 0) : at] if row[0] and not any(row[1:])]
    # A component needs its marker's or its device's name, unless its own is that of a muscle or the like.
    owner = ""
    for column, name, unit, own in zip(heading.columns, names + blank, units + blank, owners + blank, strict=False):
        owner = own or owner
        vague = names.count(name) > 1 or re.fullmatch(r"[A-Z]?[XYZxyz]'*|v", name)
        column.label = f"{owner} {name}" if owner and name and vague else name
        column.unit, column.fs = unit, rates[-1] if rates else None
