"""What `info` prints."""

from collections.abc import Sequence
from pathlib import Path

from sigfold.pipeline.api.info import Description
from sigfold.pipeline.api.report_text import DISTORTIONS, Block, TextTable, distortions, rates, sizes
from sigfold.terminal import counted, figure

_MOST_GAPS = 10


def file_blocks(found: Description) -> list[Block]:
    report, gaps = found.report, found.info.gaps
    facts = {"files": ", ".join(found.files), "started": found.info.started, "holds": ", ".join(found.info.extras)}
    facts["gaps"] = ", ".join(f"{length:g} s after {at:g} s" for at, length in gaps[:_MOST_GAPS])
    if len(gaps) > _MOST_GAPS:
        facts["gaps"] = f"{facts['gaps']} and {len(gaps) - _MOST_GAPS} more (--json lists them)"
    if report:
        parity = f"{report.parity_bytes:,} bytes" if report.parity_bytes else "none, so damage cannot be repaired"
        facts |= {"size": sizes(report), "coded": rates(report), "parity": parity}
        facts |= {"target": report.target, "sigfold": report.version}
        if not all(channel.bit_exact for channel in report.channels):
            facts["note"] = "not bit-exact: its decoder uses floating point, so machines may differ by a grey level"
    title = f"{found.path}: {_kind(found)}, {counted(len(found.channels), 'channel')}"
    return [title, *(f"  {name + ':':9}{fact}" for name, fact in facts.items() if fact), _channels(found)]


def _kind(found: Description) -> str:
    return f"archive of {found.format}" if found.report else found.format


def _channels(found: Description) -> TextTable:
    titles = ["#", "label", "samples", "Hz", "seconds", "bits", "type", "unit"]
    rows: list[list[object]] = []
    for at, channel in enumerate(found.channels):
        seconds = figure(channel.length / channel.fs, 7) if channel.fs else None
        rows.append([at, channel.label, f"{channel.length:,}", figure(channel.fs, 7), seconds, channel.bits])
        rows[-1] += [channel.dtype.name, channel.unit]
    report = found.report
    if report is None:
        titles += ["under a target", "why"]
        for row, channel in zip(rows, found.channels, strict=True):
            row += ["exact" if channel.exact else "lossy", channel.reason]
    elif report.channels:
        titles += ["method", *DISTORTIONS, "why"]
        for row, coded in zip(rows, report.channels, strict=True):
            row += [coded.method, *([None] * len(DISTORTIONS) if report.lossless else distortions(coded)), coded.reason]
    return TextTable(titles, rows, left=(1, 6, 7, 8, len(titles) - 1))


def folder_blocks(folder: Path, found: Sequence[Description]) -> list[Block]:
    """A line for each recording and archive. Other files are only counted."""
    listed = [each for each in found if each.report or each.channels]
    rows = []
    for each in listed:
        timed = [(channel.fs, channel.length / channel.fs) for channel in each.channels if channel.fs]
        span = [figure(rate, 7) for rate in sorted({rate for rate, _ in timed})]
        hertz = f"{span[0]} to {span[-1]}" if len(span) > 1 else "".join(filter(None, span))
        seconds = figure(max((length for _, length in timed), default=None), 7)
        row = [each.path.relative_to(folder), _kind(each), len(each.channels) or None, hertz, seconds, f"{each.size:,}"]
        if each.report:
            rows.append(
                [
                    *row,
                    f"{each.report.ratio:.2f}",
                    "lossless" if each.report.lossless else each.report.target or "lossy",
                ]
            )
        else:
            rows.append([*row, None, None])
    archives = sum(bool(each.report) for each in listed)
    counts = {"recording": len(listed) - archives, "archive": archives, "other file": len(found) - len(listed)}
    total = ", ".join(counted(count, noun) for noun, count in counts.items() if count) or "no files"
    titles = ("path", "format", "channels", "Hz", "seconds", "bytes", "ratio", "target")
    return [f"{folder}: {total}, {sum(each.size for each in found):,} bytes", TextTable(titles, rows, left=(0, 1, 7))]
