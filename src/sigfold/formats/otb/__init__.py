"""OT Bioelettronica's .otb+ and .otb4 files: tar files of interleaved samples, and of XML that describes them."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from sigfold.buffers.lazy import FileBytes, LazyArray, bytes_at
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.formats.otb.signals import SignalMember, of_device, of_tracks
from sigfold.formats.otb.tar import TarMember, base_name, tar_members
from sigfold.formats.shared import stated
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.markup import child_text, parse_xml
from sigfold.formats.shared.runs import FileMap, join, skeletons
from sigfold.recording import Annotation, ChannelInfo

__all__ = ["annotations", "claims", "join", "split"]

_TRACK_LIST = re.compile(r"(Trapezoidal)?Tracks_\d+\.xml")
_MARKER_LIST = re.compile(r"(?i)marker.*\.xml")
_GLANCE = 1 << 16


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    return not head.startswith((b"PK\3\4", b"\x1f\x8b"))


class _Bundle:
    def __init__(self, source: LazyArray) -> None:
        self.file = BinaryReader(source)
        self.members = tar_members(self.file)

    def xml(self, name: str) -> Element:
        return parse_xml(self.file.raw(self.members[name].size, self.members[name].start))

    def markers(self) -> list[Annotation]:
        """Each window of the program has a file of them, and several may list the same one."""
        found = (
            (stated.number(marker.findtext("Milliseconds")) / 1000, 0, child_text(marker, "Description"))
            for name in self.members
            if _MARKER_LIST.fullmatch(name)
            for marker in self.xml(name).iter("Marker")
        )
        return list(dict.fromkeys(stated.events(found)))


def _version_4(bundle: _Bundle, found: FileMap) -> dict[str, SignalMember]:
    by_member: dict[str, list[Element]] = {}
    for name in sorted(filter(_TRACK_LIST.fullmatch, bundle.members)):
        for track in bundle.xml(name).findall("TrackInfo"):
            by_member.setdefault(base_name(child_text(track, "SignalStreamPath")), []).append(track)
            found.started = found.started or stated.iso_date(track.findtext("StringsDescriptions/StartDate"))
    return {name: of_tracks(tracks) for name, tracks in by_member.items() if name in bundle.members}


def _version_plus(bundle: _Bundle, found: FileMap) -> dict[str, SignalMember]:
    session = bundle.xml("patient.xml") if "patient.xml" in bundle.members else Element("patient")
    found.started, seconds = stated.iso_date(session.findtext("time")), stated.number(session.findtext("duration"))
    signals = {}
    for name, member in bundle.members.items():
        if name.lower().endswith(".sig") and f"{name[:-4]}.xml" in bundle.members:
            signals[name] = signal = of_device(bundle.xml(f"{name[:-4]}.xml"))
            # The readers that exist disagree on how 24 bits are stored, so the file has to show it.
            if signal.packing == "<i4" and not _holds_24_bits(bundle.file, member):
                samples = seconds * (signal.channels[0]["fs"] or 0) * len(signal.channels)
                if not math.isclose(member.size, 3 * samples, rel_tol=0.01):
                    raise SigfoldError(f"{name} is not 24-bit samples in three or four bytes each")
                signals[name] = replace(signal, packing="<i3")
    return signals


def _holds_24_bits(file: BinaryReader, member: TarMember) -> bool:
    """In words of four bytes. Control channels may use all 32 bits."""
    data = bytes_at(file.source, member.start, min(member.size, _GLANCE))
    words = np.frombuffer(data, "<i4", len(data) // 4)
    return 4 * int(np.count_nonzero(np.isin(words >> 23, (0, -1)))) >= 3 * len(words)


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    bundle, found = _Bundle(FileBytes(path)), FileMap()
    is_version_4 = any(map(_TRACK_LIST.fullmatch, bundle.members))
    signals = _version_4(bundle, found) if is_version_4 else _version_plus(bundle, found)
    if not signals:
        raise SigfoldError("the OTB file holds no signal with a description")
    frames = {}
    for name, signal in signals.items():
        frames[name] = found.interleaved([found.add_track(signal.packing, **fields) for fields in signal.channels])
    for name in sorted(signals, key=lambda name: bundle.members[name].start):
        member, frame = bundle.members[name], frames[name]
        if member.size % frame.width:
            raise SigfoldError(f"the {member.size:,} bytes of {name} are not frames of {len(frame.slots)} channels")
        length = found.fitting(member.size // frame.width, frame, bundle.file.size - member.start)
        found.runs.add(member.start, frame, length)
    others = [name for name in bundle.members if name.lower().endswith((".sig", ".sip")) and name not in signals]
    found.note_extras(len(others), "other signal file")
    with suppress(SigfoldError):  # Whoever asks for the markers is told.
        found.note_extras(len(bundle.markers()), "annotation")
    return found.split({path.name: bundle.file.source}, spool)


def annotations(
    streams: Sequence[LazyArray], channels: Sequence[ChannelInfo], files: Sequence[str]
) -> list[Annotation]:
    return _Bundle(skeletons(streams)[0]).markers()
