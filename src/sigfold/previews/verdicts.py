"""How a channel fares, in a word. The measures are those that `compress` reports and warns by."""

from collections.abc import Iterable
from typing import Literal

from sigfold.pipeline.api.reports import ChannelReport
from sigfold.pipeline.encoding.cautions import GOOD_PART

Verdict = Literal["unchanged", "kept", "doubtful", "lost"]
VERDICTS: tuple[Verdict, ...] = ("unchanged", "kept", "doubtful", "lost")
"""From the best to the worst."""

MOST_KEPT = 10.0
"""The local PRDN up to which a channel counts as kept."""


def harm(channel: ChannelReport) -> tuple[int, float, float, float]:
    """What channels are ranked by."""
    return VERDICTS.index(verdict(channel)), channel.lost or 0, channel.local_prdn or 0, channel.prdn or 0


def verdict(channel: ChannelReport) -> Verdict:
    if channel.exact:
        return "unchanged"
    if (channel.lost or 0) >= GOOD_PART:
        return "lost"
    return "kept" if channel.local_prdn is not None and channel.local_prdn <= MOST_KEPT else "doubtful"


def worst_verdict(channels: Iterable[ChannelReport]) -> Verdict:
    return max(map(verdict, channels), key=VERDICTS.index, default="unchanged")
