"""A row of results: one channel of one recording, under one method and one target."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["ok", "unreachable", "failed"]


@dataclass(frozen=True, kw_only=True)
class ResultRow:
    """docs/studies.md defines the fields. Sizes and times are those of the whole recording's archive."""

    recording: str
    channel: int
    label: str
    signal: str
    samples: int
    fs: float | None
    bits: int | None
    method: str
    target: str
    status: Status
    reason: str = ""
    """Why the point is missing; or, with the status `ok`, why it lies well inside its target."""
    coded_with: str | None = None
    archive_bytes: int | None = None
    cf: float | None = None
    cr: float | None = None
    bps: float | None = None
    prd: float | None = None
    prdn: float | None = None
    snr: float | None = None
    max_error: float | None = None
    encode_seconds: float | None = None
    decode_seconds: float | None = None
    psnr: float | None = None
    ssim: float | None = None
    side_bytes: float | None = None
    side_share: float | None = None
    correlation_along: float | None = None
    correlation_across: float | None = None
    magnitude_across: float | None = None
    rms_error: float | None = None
    arv_error: float | None = None
    mean_frequency_error: float | None = None
    median_frequency_error: float | None = None
    envelope_error: float | None = None
    beats_kept: float | None = None
    beats_added: float | None = None
    beat_timing_error: float | None = None
    local_prdn: float | None = None
    band_prdn: float | None = None

    @property
    def encode_time(self) -> float | None:
        """Microseconds a sample."""
        return self._for_a_sample(self.encode_seconds)

    @property
    def decode_time(self) -> float | None:
        """Microseconds a sample."""
        return self._for_a_sample(self.decode_seconds)

    def _for_a_sample(self, seconds: float | None) -> float | None:
        if seconds is None or not self.bps or not self.archive_bytes:
            return None
        return 1e6 * seconds * self.bps / (8 * self.archive_bytes)


@dataclass(frozen=True)
class Measure:
    title: str
    unit: str = ""
    best: Literal["least", "most"] | None = "least"
    decimals: int = 2

    def __str__(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


MEASURES = {
    "prdn": Measure("PRDN", "%"),
    "prd": Measure("PRD", "%"),
    "band_prdn": Measure("PRDN in the EMG band", "%"),
    "local_prdn": Measure("Local PRDN", "%"),
    "bps": Measure("Size", "bits a sample", decimals=3),
    "cf": Measure("Compression factor", "%", "most"),
    "cr": Measure("Compression ratio", "", "most"),
    "snr": Measure("SNR", "dB", "most"),
    "max_error": Measure("Largest error", "stored units"),
    "encode_time": Measure("Encoding time", "µs a sample"),
    "decode_time": Measure("Decoding time", "µs a sample", decimals=3),
    "psnr": Measure("PSNR of the matrix", "dB", "most"),
    "ssim": Measure("SSIM of the matrix", "", "most", 4),
    "side_bytes": Measure("Side information", "bytes a channel", None, 0),
    "side_share": Measure("Side information", "% of the archive", None),
    "correlation_along": Measure("Correlation along columns", "", None, 3),
    "correlation_across": Measure("Correlation across columns", "", None, 3),
    "magnitude_across": Measure("Correlation of magnitudes across columns", "", None, 3),
    "rms_error": Measure("Error in windowed RMS", "%"),
    "arv_error": Measure("Error in average rectified value", "%"),
    "mean_frequency_error": Measure("Error in mean frequency", "Hz"),
    "median_frequency_error": Measure("Error in median frequency", "Hz"),
    "envelope_error": Measure("Error in the envelope", "%"),
    "beats_kept": Measure("Beats kept", "%", "most"),
    "beats_added": Measure("Beats added", "%"),
    "beat_timing_error": Measure("Error in beat timing", "ms"),
}
