"""WFDB's annotation files in the MIT format, as annot(5) of the WFDB Applications Guide defines them.

An annotation's text is the mnemonic of its code, and then its note: "N", "+ (AFIB". A comment's is the note alone.
"""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sigfold.formats.shared.spelling import displayed
from sigfold.recording import Annotation

# A word is a code in its upper six bits, and below them the samples since the last annotation, or a length.
_INTERVAL_BITS = 10
_INTERVAL_MASK = (1 << _INTERVAL_BITS) - 1
_NOTHING, _COMMENT, _LAST_CODE, _SKIP, _NOTE = 0, 22, 49, 59, 63
_MNEMONICS = {code: sign for code, sign in enumerate(' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r') if sign != " "}
_CODES = {sign: code for code, sign in _MNEMONICS.items() if code != _COMMENT}
LONGEST_NOTE = 255
_LONGEST_SKIP = 2**31 - 1

_RESOLUTION = re.compile(r"## time resolution: (\d{1,12}(?:\.\d*)?)")
_DEFINITION = re.compile(r"(\d\d?) (\S+).*", re.ASCII)
# The format has no durations. This is how PhysioNet's converter from EDF+ writes them.
_DURATION = re.compile(r"(.*) duration: (\d{1,12}(?:\.\d*)?)", re.ASCII | re.DOTALL)


@dataclass(slots=True)
class _Entry:
    sample: int
    code: int
    note: str = ""


def _entries(data: bytes) -> list[_Entry]:
    """None at all unless the file is whole and sound, since other kinds of file may pass for annotations by name."""
    entries: list[_Entry] = []
    position = sample = 0
    while position + 2 <= len(data):
        code, value = divmod(data[position] | data[position + 1] << 8, 1 << _INTERVAL_BITS)
        position += 2
        if code == value == 0:
            return [] if data[position:].strip(b"\0") else entries
        if code <= _LAST_CODE:
            sample += value
            entries.append(_Entry(sample, code))
        elif code == _SKIP and position + 4 <= len(data):
            high, low = struct.unpack_from("<hH", data, position)
            sample, position = sample + (high << 16 | low), position + 4
        elif code == _NOTE and entries:
            entries[-1].note = displayed(data[position : position + value])
            position += value + value % 2
        elif code <= _SKIP:
            return []
    return []


def read(data: bytes, fs: float, start: float = 0.0, prefix: str = "") -> Iterator[Annotation]:
    """`fs` is the record's frames a second, and `start` the time of its first frame."""
    mnemonics, defining = dict(_MNEMONICS), False
    for entry in _entries(data):
        # Comments at sample 0 may describe the file itself.
        if entry.code == _COMMENT and not entry.sample and (defining or entry.note.startswith("## ")):
            if resolution := _RESOLUTION.match(entry.note):
                fs = float(resolution[1]) or fs
            elif definition := _DEFINITION.fullmatch(entry.note):
                mnemonics[int(definition[1])] = definition[2]
            else:
                defining = entry.note == "## annotation type definitions"
        elif entry.code != _NOTHING:
            text = entry.note
            if entry.code != _COMMENT or not text:
                text = f"{mnemonics.get(entry.code, f'[{entry.code}]')} {text}".rstrip()
            lasting = _DURATION.fullmatch(text)
            text, duration = (lasting[1], float(lasting[2])) if lasting else (text, 0.0)
            yield Annotation(start + entry.sample / fs, duration, prefix + text)


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << _INTERVAL_BITS | value)


def _packed(interval: int, code: int, note: bytes) -> bytes:
    data = b""
    while interval > _INTERVAL_MASK:
        skipped = min(interval, _LONGEST_SKIP)
        data += _word(_SKIP, 0) + struct.pack("<HH", *divmod(skipped, 1 << 16))
        interval -= skipped
    data += _word(code, interval)
    return data + _word(_NOTE, len(note)) + note + bytes(len(note) % 2) if note else data


def write(annotations: Sequence[Annotation], fs: float) -> tuple[bytes, int]:
    """A file that counts `fs` ticks a second, and how many texts had to be cut. Onsets are in order, from 0 on."""
    # Without this, a text such as "A button was pressed" would become an atrial premature beat.
    has_codes = any(annotation.text in _CODES for annotation in annotations)
    parts = [_packed(0, _COMMENT, f"## time resolution: {fs:.12f}".rstrip("0").rstrip(".").encode())]
    last = cut = 0
    for annotation in annotations:
        word, _, rest = annotation.text.partition(" ")
        code, text = (_CODES[word], rest) if has_codes and word in _CODES else (_COMMENT, annotation.text)
        ending = f" duration: {annotation.duration:.6f}".rstrip("0").rstrip(".") if annotation.duration else ""
        note = text.encode(errors="replace")[: LONGEST_NOTE - len(ending)].decode(errors="ignore")
        cut += len(note) < len(text)
        sample = round(annotation.onset * fs)
        parts.append(_packed(sample - last, code, (note + ending).encode()))
        last = sample
    return b"".join(parts) + _word(_NOTHING, 0), cut
