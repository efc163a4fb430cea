"""Recordings and their channels."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from numbers import Integral
from typing import Any

from sigfold.errors import SigfoldError, UsageError
from sigfold.recording import display, with_mne, with_pandas
from sigfold.recording.channels import Channel, ChannelInfo, NoChannelError, distinct_labels, find_channels, missing
from sigfold.recording.labels import kind_of_label
from sigfold.recording.timeline import Annotation, RecordingInfo

__all__ = [
    "Annotation",
    "Channel",
    "ChannelInfo",
    "Recording",
    "RecordingInfo",
    "distinct_labels",
    "find_channels",
    "kind_of_label",
    "missing",
]


@dataclass(frozen=True, eq=False, repr=False)
class Recording(RecordingInfo):
    """Channels that were recorded together. `sigfold.read` returns one, and `sigfold.compress` takes one.

    Args:
        channels: The `Channel`s, each with its own rate and length. `rec["Biceps"]` finds one by its label, and
            `rec[0]` by its index.
        started: The date and time of the start in ISO 8601, as far as they are known.
        gaps: Interruptions that the samples skip: for each, the seconds of signal before it, and its length.
        annotations: The events and periods, as `Annotation`s.
        extras: What else the source holds, in words. Only its own format carries these.

    Example:
        >>> import numpy as np
        >>> import sigfold
        >>> biceps = sigfold.Channel(np.zeros(6000, np.int16), label="Biceps", fs=2000, gain=0.8, unit="uV")
        >>> rec = sigfold.Recording([biceps], annotations=[sigfold.Annotation(1.5, 1.0, "lift")])
        >>> rec
        Recording of 1 channel, 1 annotation
        #  label   rate (Hz)  samples  seconds  unit  type
        0  Biceps       2000    6,000        3  uV    int16
        >>> rec["Biceps"].fs
        2000
    """

    channels: Sequence[Channel]

    def __getitem__(self, name: str | int) -> Channel:
        if not isinstance(name, str | Integral):
            raise UsageError(f"a channel is found by one label or index, not by a {type(name).__name__}")
        if not isinstance(name, str):
            if not -len(self.channels) <= name < len(self.channels):
                raise NoChannelError(f"there is no channel {name}; use an index below {len(self.channels)}")
            return self.channels[name]
        # The labels that `to_pandas` and `to_mne` make up for repeated and empty ones name a channel too.
        if name in (labels := distinct_labels(self.channels)):
            return self.channels[labels.index(name)]
        if len(found := find_channels(self.channels, name)) > 1:
            raise UsageError(f"{len(found)} channels are called {name!r}; use an index: {', '.join(map(str, found))}")
        return self.channels[found[0]]

    def __contains__(self, label: object) -> bool:
        return any(label is channel or label == channel.label for channel in self.channels)

    def __repr__(self) -> str:
        return display.as_text(self, self.channels)

    def _repr_html_(self) -> str:
        return display.as_html(self, self.channels)

    def to_pandas(self, *, physical: bool = True) -> Any:
        """A `DataFrame` with a column for each channel, indexed by seconds, or by sample where no rate is known.

        The index counts gaps, as the annotations' onsets do. A channel is NaN at the times that only channels of
        another rate have.

        Args:
            physical: Whether the values are in each channel's unit. If false they are the digital samples.

        Example:
            >>> import numpy as np
            >>> import sigfold
            >>> force = sigfold.Channel(np.array([10, 30]), label="Force", fs=4, gain=10, unit="N")
            >>> sigfold.Recording([force]).to_pandas()["Force"].to_dict()
            {0.0: 1.0, 0.25: 3.0}
        """
        return with_pandas.to_frame(_library("pandas"), self, self.channels, physical)

    @classmethod
    def from_pandas(cls, frame: Any, fs: float | None = None) -> "Recording":
        """A recording with a channel for each column of a `DataFrame`. Missing values become NaN.

        Args:
            frame: A `DataFrame` whose columns all hold numbers, or one `Series`.
            fs: Samples a second. Without it, the rate comes from an index of dates, of time spans, or of floats,
                which are taken for seconds. Such an index also gives the start and the gaps.

        Example:
            >>> import pandas as pd
            >>> import sigfold
            >>> frame = pd.DataFrame({"Biceps": [0.1, -0.2, 0.3], "Triceps": [0.0, 0.1, 0.0]})
            >>> sigfold.Recording.from_pandas(frame, fs=1000)["Triceps"].samples.tolist()
            [0.0, 0.1, 0.0]
        """
        info, channels = with_pandas.from_frame(_library("pandas"), frame, fs)
        return cls(channels, **info.described())

    def to_mne(self) -> Any:
        """An `mne.io.RawArray` in volts, with the annotations. The channels must have one rate and length.

        Channel types follow from the labels. A trigger channel holds the codes that MNE finds in the original EDF or
        BDF file. MNE has no gaps, so each becomes a boundary, and later annotations move with the samples.

        Example:
            >>> import numpy as np
            >>> import sigfold
            >>> emg = sigfold.Channel(np.zeros(2000), label="EMG1", fs=1000, unit="mV")
            >>> raw = sigfold.Recording([emg], annotations=[sigfold.Annotation(0.5, text="go")]).to_mne()
            >>> raw.get_channel_types(), raw.annotations.onset.tolist()
            (['emg'], [0.5])
        """
        return with_mne.to_raw(_library("mne"), self, self.channels)

    @classmethod
    def from_mne(cls, raw: Any) -> "Recording":
        """The samples of an `mne.io.Raw` as floats in its own units, with its annotations and its date.

        Args:
            raw: The `mne.io.Raw`. Its stimulus channels are marked as exact, so lossy coding leaves them alone.

        Example:
            >>> import mne
            >>> import sigfold
            >>> raw = mne.io.RawArray([[0.0, 1e-6, 2e-6]], mne.create_info(["Cz"], 250, "eeg"), verbose="error")
            >>> sigfold.Recording.from_mne(raw)["Cz"].unit
            'V'
        """
        info, channels = with_mne.from_raw(_library("mne"), raw)
        return cls(channels, **info.described())


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise SigfoldError(f"this conversion needs {name}: pip install {name}") from error
