"""The objects that the segments of a TDMS file describe (NI, TDMS File Format Internal Structure)."""

import math
from dataclasses import dataclass, field

from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits, stated
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.pauses import SHORTEST_PAUSE

Property = float | str
_NO_DATA, _SAME_AS_BEFORE = 0xFFFFFFFF, 0
_DAQMX_VALUES, _DAQMX_LINES = 0x1269, (0x126A, 0x1369)
_STRING, _BOOLEAN, _TIME = 0x20, 0x21, 0x44
# As `struct` and NumPy both spell them. The last two are floats that have a unit.
_NUMBERS = {1: "b", 2: "h", 3: "i", 4: "q", 5: "B", 6: "H", 7: "I", 8: "Q", 9: "f", 10: "d", 0x19: "f", 0x1A: "d"}
_DAQMX_NUMBERS = dict(enumerate("BbHhIiQqfd"))
_SECONDS_IN = {"ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "hz": 0, "khz": 0}
# Booleans, times, extended floats and complex numbers.
_OTHER_SIZES = {_BOOLEAN: 1, _TIME: 16, 0x0B: 16, 0x1B: 16, 0x08000C: 8, 0x10000D: 16}


@dataclass(frozen=True)
class DaqmxPlace:
    """DAQmx writes its cards' buffers as they are, one after another, each with its channels interleaved."""

    buffer: int
    offset: int
    widths: tuple[int, ...]
    """Of a row in each buffer."""


@dataclass(frozen=True)
class RawIndex:
    """What an object has in each chunk of a segment."""

    number: str | None
    """The type, if it is a real number."""
    values: int
    other_size: int = 0
    """Otherwise, the bytes of all values together."""
    daqmx: DaqmxPlace | None = None


@dataclass(eq=False)
class TdmsObject:
    path: str
    properties: dict[str, Property] = field(default_factory=dict)
    index: RawIndex | None = None
    """The latest that was given."""
    length: float = 0
    """Its samples before the segment that is being read."""
    lag: float | None = None
    """The start of its latest piece, less the time that its samples before that take."""
    pauses: list[tuple[float, float]] = field(default_factory=list)
    """The seconds of its signal before each, and its length."""

    def seconds(self, name: str) -> float:
        """A property in the unit of its axis. 0 if it is not stated, or the axis is no time, as a spectrum's is."""
        value, unit = self.properties.get(name), str(self.properties.get("wf_xunit_string", "")).lower()
        return value * _SECONDS_IN.get(unit, 1) if isinstance(value, float) and math.isfinite(value) else 0.0

    def note_start(self, time: Property) -> None:
        """Some programs give every piece of a waveform its own start, and the first is the waveform's."""
        self.properties.setdefault("wf_start_time", time)
        increment = self.seconds("wf_increment")
        if not isinstance(time, float) or not 0 < time < 1e12 or not stated.rate(1, increment):
            return
        if self.lag is not None and time == self.properties["wf_start_time"]:
            return
        lag = time - self.length * increment
        if self.lag is not None and self.length and lag - self.lag > max(SHORTEST_PAUSE, 2 * increment):
            self.pauses.append((self.length * increment, lag - self.lag))
        self.lag = lag


class Metadata:
    """Each segment states only what has changed since the one before."""

    def __init__(self) -> None:
        self.objects: dict[str, TdmsObject] = {}
        self._listed: dict[TdmsObject, RawIndex | None] = {}

    def with_data(self) -> tuple[tuple[TdmsObject, RawIndex], ...]:
        """In the order of their data."""
        return tuple((own, index) for own, index in self._listed.items() if index and index.values)

    def update(self, file: BinaryReader, new_list: bool) -> None:
        if new_list:
            self._listed = {}
        for _ in range(limits.CHANNELS.check(file.integer("I"))):
            path = file.counted_text()
            own = self.objects.get(path) or self.objects.setdefault(path, TdmsObject(path))
            limits.CHANNELS.check(len(self.objects))
            kind = file.integer("I")
            if kind not in (_NO_DATA, _SAME_AS_BEFORE):
                own.index = _daqmx_index(file, kind) if kind in (_DAQMX_VALUES, *_DAQMX_LINES) else _index(file)
            elif kind == _SAME_AS_BEFORE and own.index is None:
                raise SigfoldError(f"the TDMS object {path} refers to an earlier description, and has none")
            self._listed[own] = None if kind == _NO_DATA else own.index
            properties = {file.counted_text(): _property(file) for _ in range(file.integer("I"))}
            start = properties.pop("wf_start_time", None)
            own.properties |= properties
            if start is not None:
                own.note_start(start)


def _index(file: BinaryReader) -> RawIndex:
    kind, values = file.fields("I4xQ")
    if kind in _NUMBERS:
        return RawIndex(_NUMBERS[kind], values)
    if kind == _STRING:
        return RawIndex(None, values, file.integer("Q"))
    if kind not in _OTHER_SIZES and values:
        raise SigfoldError(f"a TDMS channel has the type {kind:#x}, which is not read")
    return RawIndex(None, values, values * _OTHER_SIZES.get(kind, 0))


def _daqmx_index(file: BinaryReader, kind: int) -> RawIndex:
    """Digital lines share bytes, and a channel with several scalers is no one number: those are left without a type."""
    values, count = file.fields("8xQI")
    scalers = [file.fields("III8x" if kind == _DAQMX_VALUES else "III5x") for _ in range(limits.CHANNELS.check(count))]
    widths = file.fields(f"{limits.CHANNELS.check(file.integer('I'))}I")
    if not scalers or scalers[0][1] >= len(widths):
        raise SigfoldError("a DAQmx channel of the TDMS file lies in no buffer")
    code, buffer, offset = scalers[0]
    number = _DAQMX_NUMBERS.get(code) if kind == _DAQMX_VALUES and count == 1 else None
    return RawIndex(number, values, daqmx=DaqmxPlace(buffer, offset, widths))


def _property(file: BinaryReader) -> Property:
    """A time is given in seconds since 1904."""
    kind = file.integer("I")
    if kind == _STRING:
        return file.counted_text()
    if kind in _NUMBERS:
        return float(file.fields(_NUMBERS[kind])[0])
    if kind == _TIME:
        fraction, seconds = file.fields("Qq") if file.order == "<" else file.fields("qQ")[::-1]
        return float(seconds + fraction / 2**64)
    if kind not in _OTHER_SIZES:
        raise SigfoldError(f"a TDMS property has the type {kind:#x}, which is not read")
    file.raw(_OTHER_SIZES[kind])
    return ""
