"""The FLAC data files of formats 508, 516 and 524, to and from plain frames of little-endian int32."""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from sigfold.buffers.lazy import PIECE_BYTES, LazyArray
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.shared.isolation import Library, isolated
from sigfold.formats.shared.untrusted import expect

_SUBTYPES = {8: "PCM_S8", 16: "PCM_16", 24: "PCM_24"}
# The header holds the true rate. WFDB's own writers put this one in every FLAC file.
_RATE = 96_000
_MOST_CHANNELS = 8
_LIBRARY = Library("libsndfile", "soundfile")


def _decoded(path: Path, channels: int, bits: int) -> Iterator[bytes]:
    import soundfile

    try:
        with path.open("rb") as raw, soundfile.SoundFile(raw) as file:
            depth = next((depth for depth, name in _SUBTYPES.items() if name == file.subtype), 32)
            if file.format != "FLAC" or file.channels != channels or depth > bits:
                raise SigfoldError(
                    f"{path.name} is not FLAC with {channels} channels of {bits} bits, as its header says"
                )
            while len(block := file.read(PIECE_BYTES // (4 * channels), "int32")):
                yield (block >> 32 - depth).astype("<i4").tobytes()
    except soundfile.SoundFileError as error:
        raise SigfoldError(f"{path.name} is not a whole, valid FLAC file") from error


def decode(path: Path, channels: int, bits: int, spool: Spool) -> LazyArray:
    data = spool.array(np.uint8)
    for piece in isolated(_LIBRARY, _decoded, path.absolute(), channels, bits):
        data.append(piece)
    return data


def encode(frames: Iterable[bytes], channels: int, bits: int) -> Iterator[bytes]:
    import soundfile

    expect(channels <= _MOST_CHANNELS, "a FLAC file has too many channels")
    # The encoder goes back to finish its header, which an output does not allow.
    with tempfile.TemporaryFile() as raw:
        with soundfile.SoundFile(raw, "w", _RATE, channels, _SUBTYPES[bits], format="FLAC") as file:
            spare = b""
            for piece in frames:
                data = spare + piece
                end = len(data) - len(data) % (4 * channels)
                file.write(np.frombuffer(data[:end], "<i4").reshape(-1, channels) << 32 - bits)
                spare = data[end:]
        raw.seek(0)
        while data := raw.read(PIECE_BYTES):
            yield data
