"""What is printed of an archive, and of a run over many."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sigfold.cli.printing import say, say_table
from sigfold.terminal import counted, figure

if TYPE_CHECKING:
    from sigfold.pipeline.api.reports import ChannelReport, Report

DISTORTIONS = ("PRDN %", "PRD %", "max error", "worst 10 s PRDN %")
_MOST_ROWS = 32


def sizes(report: "Report") -> str:
    words = [f"{report.source_bytes:,} -> {report.archive_bytes:,} bytes"]
    if report.bps:
        words.append(f"{report.bps:.3f} bits a sample")
    if report.cr:
        words.append(f"CR {report.cr:.2f}, CF {report.cf:.2f}%")
    return ", ".join([*words, "lossless" if report.lossless else f"lossy ({report.target or 'target not recorded'})"])


def distortions(channel: "ChannelReport") -> list[str | None]:
    if channel.exact:
        return ["exact", None, None, None]
    return [figure(each) for each in (channel.prdn, channel.prd, channel.max_error, channel.worst_prdn)]


def say_distortions(report: "Report") -> None:
    if report.lossless:
        return
    named = [(each.label or str(at), each) for at, each in enumerate(report.channels) if each.samples]
    if len(named) <= _MOST_ROWS:
        say_table(("channel", *DISTORTIONS), [(name, *distortions(each)) for name, each in named])
        return
    lossy = [each for _, each in named if not each.exact]
    columns = zip(*((each.prdn, each.prd, each.max_error, each.worst_prdn) for each in lossy), strict=True)
    worst = [figure(max((each for each in column if each is not None), default=None)) for column in columns]
    say_table(("channel", *DISTORTIONS), [(f"worst of {len(lossy)}", *worst)])
    say_exact(report)


def say_exact(report: "Report") -> None:
    kept = [each.label or str(at) for at, each in enumerate(report.channels) if each.exact and each.samples]
    if kept and not report.lossless:
        say(f"  kept exact: {', '.join(kept)}")


def say_summary(reports: Sequence["Report"], failed: int) -> None:
    def row(name: str, own: Sequence["Report"]) -> tuple[object, ...]:
        before, after = sum(each.source_bytes for each in own), sum(each.archive_bytes for each in own)
        files = sum(len(each.files) for each in own)
        return name, len(own), files, f"{before:,}", f"{after:,}", f"{before / after:.2f}"

    names = sorted({report.format for report in reports})
    rows = [row(name, [report for report in reports if report.format == name]) for name in names]
    if len(rows) > 1:
        rows.append(row("all", reports))
    say_table(("format", "archives", "files", "bytes before", "bytes after", "ratio"), rows)
    skipped = sum(report.skipped for report in reports)
    say(f"{counted(len(reports) - skipped, 'archive')} written, {skipped:,} already there, {failed:,} failed")
