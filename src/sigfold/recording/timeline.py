"""When a recording was made: its start and its gaps."""

from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True, eq=False)
class RecordingInfo:
    """All that is known of a recording but its channels."""

    started: str | None = None
    """The date and time of the start, as far as the file states them, in ISO 8601."""
    gaps: tuple[tuple[float, float], ...] = ()
    """Interruptions that the samples skip: the seconds of signal before each, and its length in seconds."""
    extras: tuple[str, ...] = ()
    """What else the source holds, in words ("12 annotations"). Only its own format carries these."""

    def described(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(RecordingInfo)}

    def elapsed(self, seconds: NDArray[np.float64] | float) -> NDArray[np.float64]:
        """From seconds of signal to seconds since the start, which count the gaps."""
        places, lengths = np.array(self.gaps, np.float64).reshape(-1, 2).T
        skipped = np.concatenate([[0], np.cumsum(lengths)])
        # The allowance puts a sample that is at a gap but for rounding after it.
        return np.asarray(seconds + skipped[np.searchsorted(places, np.add(seconds, 1e-9), "right")])

    def moment(self, seconds: float) -> datetime | None:
        """When the signal had run for so long, if the date is known."""
        try:
            return datetime.fromisoformat(self.started or "") + timedelta(seconds=float(self.elapsed(seconds)))
        except (ValueError, OverflowError):
            return None
