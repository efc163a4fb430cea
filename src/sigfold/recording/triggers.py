"""The event codes in a trigger channel, read as MNE-Python reads those of EDF and BDF files."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.recording.channels import ChannelInfo

# BioSemi's status word has 16 trigger inputs and a bit for a new epoch. Above them is the state of the amplifier.
CODE_BITS = (1 << 17) - 1


def is_status(channel: ChannelInfo) -> bool:
    """Whether it has one of the two labels by which readers of EDF and BDF know the trigger channel."""
    return channel.label.strip().lower() in ("status", "trigger")


def is_trigger(channel: ChannelInfo) -> bool:
    return is_status(channel) or bool(
        channel.exact and re.search(r"(?i)sti|status|tri?g|mark|event|ttl", channel.label)
    )


def is_status_word(channel: ChannelInfo, dtype: np.dtype[Any]) -> bool:
    """BDF's word of 24 bits, or one like it. Files often give it the calibration of a voltage, which means nothing."""
    is_wide = dtype.kind in "iu" and dtype.itemsize > 2
    return is_wide and is_status(channel) and (bool(channel.limits) or channel.label.strip().lower() == "status")


def trigger_codes(channel: ChannelInfo, samples: NDArray[Any]) -> NDArray[np.int64]:
    """For a channel that `is_status`: a status word, or else the physical value without its fraction. A missing sample
    is 0. Where the channel states a digital range, as those of EDF and BDF do, only the low bits count."""
    if is_status_word(channel, samples.dtype):
        codes = np.where(channel.missing(samples), 0, samples)
    else:
        # Rounded first, so that the arithmetic of the calibration does not take a whole number below itself.
        codes = np.nan_to_num(channel.calibrated(samples)).clip(-(2**53), 2**53).round(6)
    return codes.astype(np.int64) & CODE_BITS if channel.limits else codes.astype(np.int64)
