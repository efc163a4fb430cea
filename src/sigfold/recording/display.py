"""A recording as a table, for a terminal and for a notebook."""

from collections.abc import Sequence
from html import escape

from sigfold.recording.channels import Channel
from sigfold.recording.timeline import RecordingInfo
from sigfold.terminal import counted, figure, printable, table_html, table_lines

_TITLES = ("#", "label", "rate (Hz)", "samples", "seconds", "unit", "type")
_TO_THE_LEFT = (1, 5, 6)
_MOST_ROWS, _LAST_ROWS = 24, 4


def _summary(info: RecordingInfo, channels: Sequence[Channel]) -> str:
    facts = [f"Recording of {counted(len(channels), 'channel')}"]
    if info.started:
        facts.append(f"started {printable(info.started)}")
    if start := min((channel.start for channel in channels), default=0):
        facts.append(f"from {start:g} s")
    facts += [
        counted(len(items), noun) for items, noun in ((info.gaps, "gap"), (info.annotations, "annotation")) if items
    ]
    return ", ".join(facts)


def _row(index: int, channel: Channel) -> list[object]:
    length = len(channel.samples)
    seconds = figure(length / channel.fs, 6) if channel.fs else None
    dtype = getattr(channel.samples, "dtype", None)
    return [index, channel.label, figure(channel.fs, 7), f"{length:,}", seconds, channel.unit, dtype]


def _rows(channels: Sequence[Channel]) -> list[list[object]]:
    rows = [_row(index, channel) for index, channel in enumerate(channels)]
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS - _LAST_ROWS - 1 : -_LAST_ROWS] = [["...", *[None] * (len(_TITLES) - 1)]]
    return rows


def as_text(info: RecordingInfo, channels: Sequence[Channel]) -> str:
    table = table_lines(_TITLES, _rows(channels), _TO_THE_LEFT) if channels else []
    return "\n".join([_summary(info, channels), *table])


def as_html(info: RecordingInfo, channels: Sequence[Channel]) -> str:
    return f"<p>{escape(_summary(info, channels))}</p>{table_html(_TITLES, _rows(channels), _TO_THE_LEFT)}"
