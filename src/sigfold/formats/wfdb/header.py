"""WFDB's text headers, as header(5) of the WFDB Applications Guide defines them."""

import math
import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, time

from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits
from sigfold.formats.shared.spelling import displayed

_REAL = rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RECORD = re.compile(rb"[^/]+(?:/(\d{1,18}))?")
_RATE = re.compile(rb"(%b)(?:/%b(?:\(%b\))?)?" % (_REAL, _REAL, _REAL))
_FORMAT = re.compile(rb"(\d{1,3})(?:x(\d{1,18}))?(?::(\d{1,18}))?(?:\+(\d{1,18}))?")
_GAIN = re.compile(rb"(%b)(?:\(([-+]?\d{1,18})\))?(?:/(.*))?" % _REAL)
_INTEGER = re.compile(rb"[-+]?\d{1,18}")
_COUNT = re.compile(rb"\d{1,18}")
_LINE = re.compile(rb"[^\r\n]+")
_FIELD = re.compile(rb"\S+")
_LONGEST_FIELD = 1024
_BOM = b"\xef\xbb\xbf"
NOTHING = "~"
"""The name of a segment that is a gap, and of a data file that does not exist."""

Span = tuple[int, int]


@dataclass(frozen=True)
class WfdbSignal:
    file: str
    format: int
    count: int
    """Samples a frame."""
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    resolution: int
    first: int
    label: str
    first_at: Span | None
    checksum_at: Span | None
    """Where the header states these, if it does."""

    @property
    def is_stored(self) -> bool:
        return self.file != NOTHING and self.format != 0


@dataclass(frozen=True, eq=False)
class WfdbHeader:
    text: bytes
    fs: float | None
    length: int | None
    """In frames."""
    started: str | None
    signals: tuple[WfdbSignal, ...]
    segments: tuple[tuple[str, int], ...]
    """The name and the length of each."""
    comments: int

    def by_file(self) -> dict[str, list[WfdbSignal]]:
        files: dict[str, list[WfdbSignal]] = {}
        for signal in self.signals:
            if signal.is_stored:
                files.setdefault(signal.file, []).append(signal)
        return files

    def with_values(self, values: Mapping[Span, int]) -> bytes:
        """The text with other numbers at these places."""
        parts, position = [], 0
        for (start, stop), value in sorted(values.items()):
            parts += [self.text[position:start], b"%d" % value]
            position = stop
        return b"".join([*parts, self.text[position:]])


class _Line:
    def __init__(self, text: bytes, span: Span) -> None:
        self._text, self._span = text, span
        found = _FIELD.finditer(text, *span)
        self.fields = [field for _, field in zip(range(9), found, strict=False)]

    def fault(self, message: str) -> SigfoldError:
        number = len((self._text[: self._span[0]] + b".").splitlines())
        return SigfoldError(f"line {number} of the WFDB header {message}")

    def parts(self, index: int, pattern: re.Pattern[bytes], what: str) -> re.Match[bytes] | None:
        if index >= len(self.fields):
            return None
        field = self.fields[index][0]
        if len(field) > _LONGEST_FIELD or not (found := pattern.fullmatch(field)):
            raise self.fault(f"has {displayed(field[:40])!r} where {what} should be")
        return found

    def required(self, index: int, pattern: re.Pattern[bytes], what: str) -> re.Match[bytes]:
        if not (found := self.parts(index, pattern, what)):
            raise self.fault(f"ends before {what}")
        return found

    def integer(self, index: int, what: str, default: int = 0) -> int:
        found = self.parts(index, _INTEGER, what)
        return int(found[0]) if found else default

    def real(self, found: re.Match[bytes] | None) -> float:
        value = float(found[1]) if found else 0.0
        if not math.isfinite(value):
            raise self.fault("has a number that is too large")
        return value

    def span(self, index: int) -> Span | None:
        return self.fields[index].span() if index < len(self.fields) else None

    def rest(self, index: int) -> str:
        return displayed(self._text[self.fields[index].start() : self._span[1]]) if index < len(self.fields) else ""

    def name(self) -> str:
        """The first field, as a path that stays inside the record's folder."""
        name = self.required(0, _FIELD, "a file name")[0].decode("utf-8", "surrogateescape")
        if re.match(r"[/\\]|[A-Za-z]:", name) or ".." in re.split(r"[/\\]", name) or "\0" in name:
            raise self.fault(f"names {name!r}, which is outside the record's folder")
        return posixpath.normpath(name)


def _lines(text: bytes) -> Iterator[_Line]:
    for line in _LINE.finditer(text, len(_BOM) if text.startswith(_BOM) else 0):
        # 0x1A ends a text file of MS-DOS.
        if line[0].strip(b" \t\v\f\0\x1a")[:1] not in (b"", b"#"):
            limits.LINE_BYTES.check(len(line[0]))
            yield _Line(text, line.span())


def _signal(line: _Line) -> WfdbSignal:
    storage, count, skew, offset = (int(part or 0) for part in line.required(1, _FORMAT, "a format").groups())
    gain = line.parts(2, _GAIN, "a gain")
    resolution, zero = line.integer(3, "a resolution"), line.integer(4, "the converter's zero")
    line.integer(6, "a checksum")
    line.integer(7, "a block size")
    return WfdbSignal(
        file=line.name(),
        format=storage,
        count=limits.SAMPLES.check(count or 1),
        skew=skew,
        offset=offset,
        # A gain of 0 means uncalibrated, and WFDB then assumes 200.
        gain=line.real(gain) or 200.0,
        baseline=int(gain[2]) if gain and gain[2] else zero,
        unit=displayed(gain[3]) if gain and gain[3] else "mV",
        resolution=resolution if 0 < resolution <= 64 else 0,
        first=line.integer(5, "a first value", zero),
        label=line.rest(8),
        first_at=line.span(5),
        checksum_at=line.span(6),
    )


def _started(fields: str) -> str | None:
    pattern = r"(?:(?:(\d\d?):)?(\d\d?):)?(\d\d?)(?:\.(\d+))?(?:\s+(\d\d?)/(\d\d?)/(\d{1,4}))?"
    if not (found := re.fullmatch(pattern, fields, re.ASCII)):
        return None
    hour, minute, second, fraction, day, month, year = found.groups("0")
    try:
        clock = time(int(hour), int(minute), int(second), int(fraction[:6].ljust(6, "0"))).isoformat()
        return f"{date(int(year), int(month), int(day))}T{clock}" if int(year) else clock
    except ValueError:
        return None


def parse(text: bytes) -> WfdbHeader:
    limits.HEADER_BYTES.check(len(text))
    if text.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\0" in text[:2]:
        raise SigfoldError("the WFDB header is in UTF-16 or UTF-32, which WFDB does not read: save it as UTF-8")
    lines = _lines(text)
    if not (record := next(lines, None)):
        raise SigfoldError("the WFDB header has no record line")
    parts = limits.PARTS.check(int(record.required(0, _RECORD, "the record's name")[1] or 0))
    count = limits.CHANNELS.check(int(record.required(1, _COUNT, "the number of signals")[0]))
    fs = record.real(record.parts(2, _RATE, "the sampling rate"))
    if fs < 0:
        raise record.fault("has a negative sampling rate")
    length = record.parts(3, _COUNT, "the number of samples")
    signals, segments = [], []
    for index in range(parts or count):
        if not (line := next(lines, None)):
            raise record.fault(f"promises {parts or count} {'segments' if parts else 'signals'}, and {index} follow")
        if parts:
            segments.append((line.name(), limits.SAMPLES.check(int(line.required(1, _COUNT, "a length")[0]))))
        else:
            signals.append(_signal(line))
    return WfdbHeader(
        text=text,
        fs=fs or None,
        length=limits.SAMPLES.check(int(length[0]) if length else 0) or None,
        started=_started(record.rest(4)),
        signals=tuple(signals),
        segments=tuple(segments),
        comments=sum(line[0].lstrip().startswith(b"#") for line in _LINE.finditer(text)),
    )
