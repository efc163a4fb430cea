"""How a channel fares, in a word. The measures are those that `compress` reports and warns by."""

from collections.abc import Iterable
from typing import Literal

from sigfold.pipeline.api.reports import ChannelReport
from sigfold.pipeline.encoding.cautions import GOOD_PART, MOST_KEPT

Verdict = Literal["unchanged", "kept", "doubtful", "lost"]
VERDICTS: tuple[Verdict, ...] = ("unchanged", "kept", "doubtful", "lost")
"""From the best to the worst."""


def harm(channel: ChannelReport) -> tuple[int, float, float, float]:
    """What channels are ranked by."""
    return VERDICTS.index(verdict(channel)), channel.lost or 0, _worst_error(channel), channel.prdn or 0


def _worst_error(channel: ChannelReport) -> float:
    return max(channel.local_prdn or 0, channel.band_prdn or 0)


def verdict(channel: ChannelReport) -> Verdict:
    if channel.exact:
        return "unchanged"
    if (channel.lost or 0) >= GOOD_PART:
        return "lost"
    return "kept" if channel.local_prdn is not None and _worst_error(channel) <= MOST_KEPT else "doubtful"


def worst_verdict(channels: Iterable[ChannelReport]) -> Verdict:
    return max(map(verdict, channels), key=VERDICTS.index, default="unchanged")
