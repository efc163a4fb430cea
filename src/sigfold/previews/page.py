"""Lays out the page. Every list on it is cut short, so that its size does not grow with the folder's."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from sigfold._version import __version__
from sigfold.pages.figures import house_style
from sigfold.pages.page import render
from sigfold.pipeline.api.reports import ChannelReport, Report
from sigfold.pipeline.encoding.cautions import MOST_KEPT
from sigfold.previews import wording
from sigfold.previews.examination import Examination
from sigfold.previews.figures import channel_figures
from sigfold.previews.verdicts import VERDICTS, Verdict, harm, verdict
from sigfold.terminal import counted

_MOST_ROWS, _MOST_MESSAGES = 500, 20
_LONGEST_LABEL = 60


@dataclass(frozen=True)
class _Row:
    recording: str
    label: str
    channel: ChannelReport | None
    """None for a file in which nothing changes."""
    report: Report


@dataclass
class _Label:
    """All the channels of one name that change, or stay exact, for one reason."""

    text: str
    count: int = 0
    verdict: Verdict = "unchanged"


def _label(channel: ChannelReport, index: int) -> str:
    label = channel.label or f"channel {index}"
    return label if len(label) <= _LONGEST_LABEL else "…" + label[1 - _LONGEST_LABEL :]


def _by_reason(found: Examination, exact: bool) -> dict[str, list[_Label]]:
    groups: dict[str, dict[str, _Label]] = {}
    for report in found.reports.values():
        for at, channel in enumerate(report.channels):
            if channel.samples and channel.exact == exact:
                text = _label(channel, at)
                label = groups.setdefault(channel.reason, {}).setdefault(text, _Label(text))
                label.count += 1
                label.verdict = max(label.verdict, verdict(channel), key=VERDICTS.index)
    return {
        reason: sorted(labels.values(), key=lambda label: -VERDICTS.index(label.verdict))
        for reason, labels in groups.items()
    }


def _changed(path: Path, found: Examination) -> list[_Row]:
    report, name = found.reports[path], wording.name_of(path, found)
    rows = [_Row(name, _label(each, at), each, report) for at, each in enumerate(report.channels) if not each.exact]
    return _worst_first(rows)


def _worst_first(rows: Iterable[_Row]) -> list[_Row]:
    return sorted(rows, key=lambda row: harm(row.channel) if row.channel else (), reverse=True)


def _rows(found: Examination) -> list[_Row]:
    """The channels that change in a lone recording; or of many, the worst channel of each."""
    if len(found.reports) == 1:
        return _changed(next(iter(found.reports)), found)
    return _worst_first(
        next(iter(_changed(path, found)), _Row(wording.name_of(path, found), "", None, report))
        for path, report in found.reports.items()
    )


def _warnings(found: Examination) -> list[str]:
    own = [
        f"{wording.name_of(path, found)}: {message}" if len(found.reports) > 1 else message
        for path, report in found.reports.items()
        for message in report.warnings
    ]
    return _cut([*found.warnings, *own])


def _cut(messages: list[str]) -> list[str]:
    more = len(messages) - _MOST_MESSAGES
    return [*messages[:_MOST_MESSAGES], f"and {more:,} more"] if more > 1 else messages


def page_of(found: Examination) -> str:
    with house_style():
        drawn = [
            (
                _Row(
                    wording.name_of(each.path, found),
                    _label(each.channel, each.index),
                    each.channel,
                    found.reports[each.path],
                ),
                channel_figures(each.trace, f"channel-{number}"),
            )
            for number, each in enumerate(found.drawn, 1)
        ]
    channels = wording.channels_of(found)
    failures = [
        f"{wording.name_of(Path(each.path), found)}: {each.reason}" if each.path else each.reason
        for each in found.failures
    ]
    return render(
        "sigfold.previews",
        "page.html",
        found=found,
        say=wording,
        many=len(found.reports) > 1,
        changed=sum(not channel.exact for channel in channels),
        exact=sum(channel.exact for channel in channels),
        changed_groups=_by_reason(found, exact=False),
        exact_groups=_by_reason(found, exact=True),
        drawn=drawn,
        rows=_rows(found),
        warnings=_warnings(found),
        failures=_cut(failures),
        verdict=verdict,
        counted=counted,
        most_rows=_MOST_ROWS,
        most_kept=MOST_KEPT,
        version=__version__,
    )
