"""What `compress` and `verify` give back."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sigfold.errors import SigfoldError
from sigfold.metrics import Distortion
from sigfold.pipeline.api.report_text import as_html, as_lines, batch_blocks, report_blocks
from sigfold.pipeline.container.groups import Fidelity
from sigfold.pipeline.container.manifest import Manifest, StoredChannel
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.request.request import recorded_target
from sigfold.pipeline.request.target import Target
from sigfold.terminal import counted


@dataclass(frozen=True, kw_only=True)
class ChannelReport:
    label: str
    samples: int
    fs: float | None
    bits: int | None
    unit: str
    method: str | None
    exact: bool
    """Every sample is as it was."""
    bit_exact: bool
    """It decodes to the same samples on every machine."""
    prd: float | None
    """This and the other figures are None where they are not known, as in a lossy archive from `encode`."""
    prdn: float | None
    max_error: float | None
    worst_prdn: float | None
    """Over 10-second windows."""
    local_prdn: float | None = None
    """The least `local_prdn` that the channel meets."""
    lost: float | None = None
    """The percentage of its time in which most of its detail is lost."""
    reason: str = ""
    """Under a target: why it was kept exact, or was not."""
    band_prdn: float | None = dataclasses.field(default=None, compare=False)
    """PRDN between 20 and 450 Hz, if the channel may be EMG. Only `preview`, and `verify` with `against`, give it."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Report:
    """One archive."""

    archive: Path | None
    format: str
    files: tuple[str, ...]
    source_bytes: int
    archive_bytes: int
    target: str | None
    """None for a lossy archive from `encode`, which does not record it."""
    version: str | None
    channels: tuple[ChannelReport, ...]
    skipped: bool = False
    """The archive was already there, from the same source and options; or `repair` found it sound."""
    warnings: tuple[str, ...] = ()
    parity_bytes: int = 0
    """Those of the archive's bytes that are there to repair the others."""

    def __repr__(self) -> str:
        return "\n".join(as_lines(report_blocks(self)))

    def _repr_html_(self) -> str:
        return as_html(report_blocks(self))

    @property
    def ratio(self) -> float:
        """The size of the source's files over that of the archive."""
        return self.source_bytes / self.archive_bytes

    @property
    def lossless(self) -> bool:
        return all(channel.exact for channel in self.channels)

    @property
    def bps(self) -> float | None:
        """The archive's bits for each sample."""
        samples = sum(channel.samples for channel in self.channels)
        return 8 * self.archive_bytes / samples if samples else None

    @property
    def cr(self) -> float | None:
        """The samples' bits, at the converter's resolution, over the archive's. None where that is not known."""
        if not self.bps or any(channel.samples and not channel.bits for channel in self.channels):
            return None
        return sum(channel.samples * (channel.bits or 0) for channel in self.channels) / (8 * self.archive_bytes)

    @property
    def cf(self) -> float | None:
        """The percentage of those bits that is saved."""
        return 100 * (1 - 1 / self.cr) if self.cr else None

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        derived = {"lossless": self.lossless, "ratio": self.ratio, "bps": self.bps, "cr": self.cr, "cf": self.cf}
        return {**dataclasses.asdict(self), "archive": self.archive and str(self.archive), **derived}


@dataclass(frozen=True, repr=False)
class Batch:
    """Many archives. Iterating gives their reports."""

    reports: Sequence[Report]
    failures: Sequence[SigfoldError] = ()
    warnings: Sequence[str] = ()
    """Those that concern no one archive."""

    def __repr__(self) -> str:
        return "\n".join(as_lines([counted(len(self), "archive"), *batch_blocks(self)]))

    def _repr_html_(self) -> str:
        return as_html([counted(len(self), "archive"), *batch_blocks(self)])

    def __iter__(self) -> Iterator[Report]:
        return iter(self.reports)

    def __len__(self) -> int:
        return len(self.reports)

    @property
    def source_bytes(self) -> int:
        return sum(report.source_bytes for report in self.reports)

    @property
    def archive_bytes(self) -> int:
        return sum(report.archive_bytes for report in self.reports)

    def all_warnings(self) -> list[str]:
        return [*self.warnings, *(message for report in self.reports for message in report.warnings)]

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        return {
            "source_bytes": self.source_bytes,
            "archive_bytes": self.archive_bytes,
            "archives": [report.as_dict() for report in self.reports],
            "failures": [str(failure) for failure in self.failures],
            "warnings": list(self.warnings),
        }


def report_of(reader: ArchiveReader, path: Path | None) -> Report:
    manifest = reader.manifest
    groups = {track: group for group in manifest.groups for track in group.tracks}
    channels, target = [], recorded_target(manifest.settings)
    for index, channel in enumerate(manifest.channels):
        group = groups.get(index)
        kept = group is None or group.fidelity == Fidelity.EXACT
        reached = manifest.distortions.get(index)
        if kept:
            reached = Distortion(worst_prdn=0.0 if channel.fs else None, local_prdn=0.0, lost=0.0)
        figures = {field.name: getattr(reached, field.name, None) for field in dataclasses.fields(Distortion)}
        channels.append(
            ChannelReport(
                label=channel.label,
                samples=channel.length,
                fs=channel.fs,
                bits=channel.bits,
                unit=channel.unit,
                method=str(group.method) if group else None,
                exact=kept,
                bit_exact=group is None or group.fidelity != Fidelity.FLOATING,
                reason=_reason(channel, kept, target),
                **figures,
            )
        )
    source, protection = manifest.source, reader.container.protection
    raw = sum(channel.length * channel.dtype.itemsize for channel in manifest.channels)
    return Report(
        archive=path,
        format=_format_of(manifest),
        files=tuple(file.name for file in source.files) if source else (),
        source_bytes=sum(file.size for file in source.files) if source else raw,
        archive_bytes=reader.container.size,
        target=None if manifest.array and manifest.lossy_channels() else str(target),
        version=manifest.version or None,
        channels=tuple(channels),
        parity_bytes=protection.size - protection.body_bytes if protection else 0,
    )


def _reason(channel: StoredChannel, kept: bool, target: Target) -> str:
    """A channel that the target was free to change may have stayed exact all the same."""
    if kept and channel.length and channel.reason and not channel.exact:
        return "it fits the size without loss" if target.sized else "loss would not make it smaller"
    return channel.reason


def _format_of(manifest: Manifest) -> str:
    if manifest.source:
        return manifest.source.holds or manifest.source.format
    return "array" if manifest.array else "recording"
