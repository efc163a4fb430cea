"""The events of an HPF file: one chunk names their kinds, and others list them by sample."""

from collections.abc import Iterator, Sequence

from sigfold.errors import SigfoldError
from sigfold.formats.delsys.hpf import EVENT_KINDS, EVENTS, chunks
from sigfold.formats.shared import limits, stated
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.markup import child_text, parse_xml
from sigfold.formats.shared.spelling import displayed
from sigfold.recording import ChannelInfo

# The class and the number of its kind, its channel, its first and last sample, and six values of the kind's own.
_EVENT = "iiiqq40x"


def _names(file: BinaryReader, end: int) -> dict[tuple[int, int], str]:
    """By class and number. Data Translation's programs write XML, and EMGworks writes records."""
    count = limits.PARTS.check(file.integer("I"))
    start, content = file.position, file.raw(end - file.position)
    if content.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
        return {
            (stated.integer(kind.findtext("Class")), stated.integer(kind.findtext("ID"))): child_text(kind, "Name")
            for kind in parse_xml(content).iter("EventDefinition")
        }
    file.position = start
    records = (file.fields("ii1028x1024s16x") for _ in range(count))
    return {(family, number): displayed(name.partition(b"\0")[0]) for family, number, name in records}


def events(file: BinaryReader, channels: Sequence[ChannelInfo]) -> Iterator[tuple[float, float, str]]:
    """An event that does not fit the rest of the file is an error, since its layout may be another."""
    found = [(kind, file.position, start + size) for kind, start, size in chunks(file) if kind in (EVENT_KINDS, EVENTS)]
    if all(kind != EVENTS for kind, _, _ in found):
        return
    names: dict[tuple[int, int], str] = {}
    fastest = max((channel.fs or 0 for channel in channels), default=0)
    for kind, start, end in sorted(found):
        file.position = start
        if kind == EVENT_KINDS:
            names |= _names(file, end)
            continue
        for _ in range(file.integer("Q")):
            family, number, channel, first, last = file.fields(_EVENT)
            fs = channels[channel].fs if 0 <= channel < len(channels) else fastest
            if file.position > end or (family, number) not in names or not fs or not 0 <= first < limits.SAMPLES.most:
                raise SigfoldError("the HPF file's events are in a layout that is not understood")
            yield first / fs, (last - first) / fs, names[family, number]
