"""Reports in words and tables, the same for the command line, for `print` and for notebooks."""

import html
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sigfold.terminal import counted, figure, printable, table_html, table_lines

if TYPE_CHECKING:
    from sigfold.pipeline.api.reports import Batch, ChannelReport, Report

DISTORTIONS = ("PRDN %", "local PRDN %", "PRD %", "max error")
_MOST_ROWS = 32
_MOST_NAMED = 8
_WORST_FILES = 5


@dataclass(frozen=True)
class TextTable:
    titles: Sequence[str]
    rows: Sequence[Sequence[object]]
    left: Collection[int] = (0,)
    """The columns that hold words."""

    def trimmed(self) -> "TextTable":
        """Without the columns that are empty throughout."""
        kept = [at for at in range(len(self.titles)) if any(row[at] not in (None, "") for row in self.rows)]
        rows = [[row[at] for at in kept] for row in self.rows]
        return TextTable([self.titles[at] for at in kept], rows, [kept.index(at) for at in self.left if at in kept])


Block = str | TextTable


def as_lines(blocks: Sequence[Block]) -> list[str]:
    lines = []
    for block in blocks:
        if isinstance(block, str):
            lines.append(printable(block))
        elif block.rows:
            table = block.trimmed()
            lines += [f"  {line}" for line in table_lines(table.titles, table.rows, table.left)]
    return lines


def as_html(blocks: Sequence[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, str):
            parts.append(f"<p>{html.escape(printable(block.strip()))}</p>")
        elif block.rows:
            table = block.trimmed()
            parts.append(table_html(table.titles, table.rows, table.left))
    return "\n".join(parts)


def sizes(report: "Report") -> str:
    loss = "lossless" if report.lossless else f"lossy ({report.target or 'target not recorded'})"
    return f"{report.source_bytes:,} -> {report.archive_bytes:,} bytes, ratio {report.ratio:.2f}, {loss}"


def rates(report: "Report") -> str | None:
    """The figures that papers give. They count samples, and not the file's headers, padding or text."""
    if not report.bps:
        return None
    words = f"{report.bps:.3f} bits a sample"
    if not report.cr:
        return words
    depths = sorted({channel.bits or 0 for channel in report.channels if channel.samples})
    bits = f"{depths[0]}" if len(depths) == 1 else f"{depths[0]} to {depths[-1]}"
    return f"{words}; CR {report.cr:.2f} and CF {report.cf:.2f}% against the samples alone, at {bits} bits each"


def headline(report: "Report") -> str:
    state = "already there, " if report.skipped else ""
    return f"{report.archive or 'archive'}: {state}{sizes(report)}"


def report_blocks(report: "Report") -> list[Block]:
    blocks: list[Block] = [headline(report)]
    if words := rates(report):
        blocks.append(f"  {words}")
    return blocks + distortion_blocks(report)


def _figures(channel: "ChannelReport") -> tuple[float | None, ...]:
    return channel.prdn, channel.local_prdn, channel.prd, channel.max_error


def distortions(channel: "ChannelReport") -> list[str | None]:
    return ["exact", None, None, None] if channel.exact else [figure(each) for each in _figures(channel)]


def _named(report: "Report") -> list[tuple[str, "ChannelReport"]]:
    return [(each.label or str(at), each) for at, each in enumerate(report.channels) if each.samples]


def distortion_blocks(report: "Report") -> list[Block]:
    if report.lossless:
        return []
    named = _named(report)
    if len(named) <= _MOST_ROWS:
        rows = [(name, *distortions(each)) for name, each in named]
    else:
        lossy = [each for _, each in named if not each.exact]
        columns = zip(*map(_figures, lossy), strict=True)
        worst = [figure(max((each for each in column if each is not None), default=None)) for column in columns]
        rows = [(f"worst of {len(lossy)}", *worst)]
    return [TextTable(("channel", *DISTORTIONS), rows), *kept_exact(report)]


def kept_exact(report: "Report") -> list[str]:
    """One line: the channels of a lossy archive that did not change, by their reasons."""
    by_reason: dict[str, list[str]] = {}
    for name, channel in _named(report):
        if channel.exact:
            by_reason.setdefault(channel.reason, []).append(name)
    if report.lossless or not by_reason:
        return []
    parts = []
    for reason, labels in by_reason.items():
        names = [name if count == 1 else f"{count} named {name}" for name, count in Counter(labels).items()]
        shown = ", ".join(names[:_MOST_NAMED])
        if len(names) > _MOST_NAMED:
            shown += f" and {len(names) - _MOST_NAMED} more"
        parts.append(f"{shown} ({reason})" if reason else shown)
    return [f"  kept exact: {'; '.join(parts)}"]


def batch_blocks(batch: "Batch") -> list[Block]:
    """The sizes by format, and the archives that lost the most."""

    def row(name: str, own: Sequence["Report"]) -> tuple[object, ...]:
        before, after = sum(each.source_bytes for each in own), sum(each.archive_bytes for each in own)
        files = sum(len(each.files) for each in own)
        return name, len(own), files, f"{before:,}", f"{after:,}", f"{before / after:.2f}"

    names = sorted({report.format for report in batch})
    rows = [row(name, [report for report in batch if report.format == name]) for name in names]
    if len(rows) > 1:
        rows.append(row("all", batch.reports))
    sizes_by_format = TextTable(("format", "archives", "files", "bytes before", "bytes after", "ratio"), rows)
    return [sizes_by_format, *worst_blocks(batch)]


def _harm(channel: "ChannelReport") -> tuple[float, float, float]:
    return channel.lost or 0, channel.local_prdn or 0, channel.prdn or 0


def worst_blocks(batch: "Batch") -> list[Block]:
    worst = []
    for report in batch:
        if lossy := [(name, each) for name, each in _named(report) if not each.exact]:
            worst.append((report.archive, *max(lossy, key=lambda pair: _harm(pair[1]))))
    if not worst:
        return []
    worst.sort(key=lambda found: _harm(found[2]), reverse=True)
    rows = [
        (archive, name, figure(each.prdn), figure(each.local_prdn), figure(each.lost, 3) if each.lost else None)
        for archive, name, each in worst[:_WORST_FILES]
    ]
    titles = ("archive", "worst channel", "PRDN %", "local PRDN %", "time with most detail lost %")
    return [f"the worst of {counted(len(worst), 'lossy archive')}:", TextTable(titles, rows, (0, 1))]
