"""Channels: their samples, and what is known of them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import UsageError


class NoChannelError(UsageError, KeyError, IndexError):
    """A label or an index names no channel. It is what a dict and a list raise, too."""

    @property
    def reason(self) -> str:
        # A KeyError would put it in quotes.
        return str(self.args[0])


def missing(samples: NDArray[Any], invalid: int | None) -> NDArray[np.bool_] | None:
    """Which samples are missing, or None if none is: floats that are not finite, and integers equal to `invalid`."""
    if samples.dtype.kind == "f":
        mask = ~np.isfinite(samples)
    elif invalid is None:
        return None
    else:
        mask = samples == invalid
    return mask if mask.any() else None


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelInfo:
    """All that is known of a channel but its samples. The physical value is (sample − baseline) / gain."""

    label: str = ""
    fs: float | None = None
    """Samples a second."""
    bits: int | None = None
    """The converter's resolution, which only counts `cf` and `cr`."""
    gain: float = 1.0
    baseline: float = 0.0
    unit: str = ""
    start: float = 0.0
    """Seconds from the start of the recording to the first sample."""
    exact: bool = False
    """A trigger, status, counter or time channel, which lossy coding leaves alone."""
    invalid: int | None = None
    """The integer that marks a missing sample. Among floats, whatever is not finite does."""
    limits: tuple[int, int] | None = None
    """The stated digital range: lossy coding keeps inside it every sample that was inside."""
    decimals: int | None = None
    """For float64 samples that were written as text: each is k / 10.0**decimals, and lossy coding keeps them so."""
    transducer: str = ""
    """The sensor, in the file's words: "AgAgCl electrode"."""
    prefilter: str = ""
    """The filters before the converter, in the file's words: "HP:10Hz LP:500Hz"."""

    def described(self) -> dict[str, Any]:
        """These fields as keywords, to describe other samples with."""
        return {field.name: getattr(self, field.name) for field in fields(ChannelInfo)}

    def missing(self, samples: NDArray[Any]) -> NDArray[np.bool_]:
        """Which of these samples are marks and not measurements."""
        mask = missing(samples, self.invalid)
        return np.zeros(samples.shape, bool) if mask is None else mask

    def calibrated(self, samples: NDArray[Any]) -> NDArray[np.float64]:
        """The physical values of these samples."""
        with np.errstate(all="ignore"):
            values = (samples.astype(np.float64) - self.baseline) / self.gain
        if samples.dtype.kind != "f":
            values[self.missing(samples)] = np.nan
        return values


@dataclass(frozen=True, eq=False)
class Channel(ChannelInfo):
    """One signal: its digital samples, and what turns them into physical values, (sample − baseline) / gain.

    Args:
        samples: Digital values, as a one-dimensional array of integers or floats.
        label: Its name.
        fs: Samples a second.
        bits: The converter's resolution, which only counts for `cf` and `cr`.
        gain: Digital steps in one `unit`.
        baseline: The digital value that stands for a physical 0.
        unit: Of the physical values, such as "uV".
        start: Seconds from the start of the recording to the first sample.
        exact: Whether lossy coding must leave it alone, as it must a trigger, a counter or a clock.
        invalid: The integer that marks a missing sample. Among floats, whatever is not finite does.
        limits: The least and the greatest digital value. Lossy coding keeps inside them every sample that was.
        decimals: For floats that were written as text, their decimal places, which lossy coding keeps.
        transducer: The sensor, in words.
        prefilter: The filters before the converter, in words.

    Example:
        >>> import numpy as np
        >>> import sigfold
        >>> ecg = sigfold.Channel(np.array([1024, 1224]), label="MLII", fs=360, gain=200, baseline=1024, unit="mV")
        >>> ecg.physical.tolist()
        [0.0, 1.0]
    """

    samples: NDArray[Any]
    """Digital values, one-dimensional."""

    @property
    def physical(self) -> NDArray[np.float64]:
        """The samples in `unit`, with NaN for missing ones."""
        return self.calibrated(np.asarray(self.samples))


def distinct_labels(channels: Sequence[ChannelInfo]) -> list[str]:
    """The labels, with the index in place of one that is empty and after one that is repeated."""
    counts = Counter(channel.label for channel in channels)
    labels = []
    for index, channel in enumerate(channels):
        label = channel.label
        if not label or counts[label] > 1:
            label = f"{label}-{index}" if label else f"ch{index}"
            while label in counts:
                label += "_"
        labels.append(label)
    return labels


def find_channels(channels: Sequence[ChannelInfo], names: Sequence[str | int] | str | int) -> list[int]:
    """The indices of the channels with these labels or indices. A label that several channels share names them all."""
    found = []
    for name in names if isinstance(names, Iterable) and not isinstance(names, str) else [names]:
        matches = [index for index, channel in enumerate(channels) if channel.label == name]
        if not matches and str(name).isdecimal() and int(name) < len(channels):
            matches = [int(name)]
        if not matches:
            labels = ", ".join(channel.label for channel in channels[:12] if channel.label)
            more = ", ..." if len(channels) > 12 else ""
            known = f"{labels}{more} or " if labels else ""
            raise NoChannelError(f"there is no channel '{name}'; use {known}an index below {len(channels)}")
        found += matches
    return found
