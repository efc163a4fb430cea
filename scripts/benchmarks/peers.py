"""Other compressors to compare with. Each lists its settings, and gets the best of them on every record."""

import io
import lzma
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import imagecodecs
import numpy as np
import soundfile


@dataclass(frozen=True)
class Setting:
    encode: Callable[[np.ndarray], bytes]
    """Takes channels by time."""
    decode: Callable[[bytes, np.ndarray], np.ndarray]
    """Is shown the original for its shape and type, which peers need not store."""
    width: int | None = 1
    """Channels in one stream; None for all."""


def libflac() -> list[Setting]:
    """FLAC at level 8 in this process, which is the yardstick for speed."""

    def encode(x: np.ndarray) -> bytes:
        file, wide = io.BytesIO(), x.itemsize > 2
        samples, subtype = (x[0] << 8, "PCM_24") if wide else (x[0], "PCM_16")
        soundfile.write(file, samples, 8000, subtype, format="FLAC", compression_level=1.0)
        return file.getvalue()

    def decode(data: bytes, like: np.ndarray) -> np.ndarray:
        return soundfile.read(io.BytesIO(data), dtype=like.dtype.name)[0][None] >> (8 if like.itemsize > 2 else 0)

    return [Setting(encode, decode)]


def _piped(command: str, data: bytes, *files: str) -> bytes:
    return subprocess.run([*command.split(), *files], input=data, capture_output=True, check=True).stdout


def _audio(encoder: str, decoder: str, width: int) -> Setting:
    def encode(x: np.ndarray) -> bytes:
        with tempfile.NamedTemporaryFile(suffix=".raw") as file:
            file.write(x.T.astype(x.dtype.newbyteorder("<")).tobytes())
            file.flush()
            return _piped(encoder.format(bits=8 * x.itemsize, channels=len(x)), b"", file.name)

    def decode(data: bytes, like: np.ndarray) -> np.ndarray:
        return np.frombuffer(_piped(decoder, data), like.dtype.newbyteorder("<")).reshape(-1, len(like)).T

    return Setting(encode, decode, width)


def flac() -> list[Setting]:
    """Beyond level 8: filters of 32 taps, a search of their precision, and long blocks or short ones in pairs."""
    raw = "flac -s -c --force-raw-format --endian=little --sign=signed"
    best = "-8 -p --lax -l 32 --no-padding --no-seektable --sample-rate=8000 --bps={bits} --channels={channels}"
    return [_audio(f"{raw} {best} -b {block}", f"{raw} -d -", width) for block, width in ((4096, 1), (1152, 2))]


def wavpack() -> list[Setting]:
    encoder = "wavpack -q -hh -x4 --raw-pcm=8000,{bits},{channels} -o -"
    return [_audio(encoder, "wvunpack -q --raw - -o -", width) for width in (1, 2)]


def pcodec() -> list[Setting]:
    def decode(data: bytes, like: np.ndarray) -> np.ndarray:
        return imagecodecs.pcodec_decode(data, out=np.empty(like.size, like.dtype))[None]

    return [Setting(lambda x: imagecodecs.pcodec_encode(np.array(x[0]), level=12), decode)]


def _bytewise(compress: Callable[[bytes], bytes], expand: Callable[[bytes], bytes]) -> list[Setting]:
    """The samples as they are, or their differences with the low and high bytes apart."""

    def encode(x: np.ndarray) -> bytes:
        steps = np.diff(x, prepend=x.dtype.type(0))
        return compress(steps.reshape(-1, 1).view(np.uint8).T.tobytes())

    def decode(data: bytes, like: np.ndarray) -> np.ndarray:
        planes = np.frombuffer(expand(data), np.uint8).reshape(like.itemsize, -1)
        return planes.T.copy().view(like.dtype).reshape(like.shape).cumsum(axis=1, dtype=like.dtype)

    def plain(data: bytes, like: np.ndarray) -> np.ndarray:
        return np.frombuffer(expand(data), like.dtype).reshape(like.shape)

    return [Setting(lambda x: compress(x.tobytes()), plain, None), Setting(encode, decode, None)]


def xz() -> list[Setting]:
    filters = [{"id": lzma.FILTER_LZMA2, "preset": 9 | lzma.PRESET_EXTREME, "dict_size": 1 << 23, "lp": 1, "pb": 1}]
    return _bytewise(partial(lzma.compress, filters=filters), lzma.decompress)


def zstd() -> list[Setting]:
    return _bytewise(partial(imagecodecs.zstd_encode, level=19), imagecodecs.zstd_decode)


def sz3(bound: float) -> list[Setting]:
    """Channels alone or as one matrix. Rounding what it returns lets it err by nearly half a code more."""

    def encode(x: np.ndarray, slack: float) -> bytes:
        return imagecodecs.sz3_encode(x.squeeze().astype(np.float32), mode="abs", abs=int(bound) + slack)

    def decode(data: bytes, like: np.ndarray) -> np.ndarray:
        return np.rint(imagecodecs.sz3_decode(data, like.squeeze().shape, np.float32)).reshape(like.shape)

    return [Setting(partial(encode, slack=slack), decode, width) for slack in (0, 0.499) for width in (1, None)]


LOSSLESS = {"flac-8": libflac, "flac-best": flac, "wavpack": wavpack, "pcodec": pcodec, "xz": xz, "zstd": zstd}
BOUNDED = {"sz3": sz3}
PROGRAMS = {"flac-best": "flac", "wavpack": "wavpack"}


def is_installed(name: str) -> bool:
    return name not in PROGRAMS or shutil.which(PROGRAMS[name]) is not None


def versions() -> list[str]:
    found = [f"libsndfile {soundfile.__libsndfile_version__}", imagecodecs.zstd_version()]
    found += [imagecodecs.pcodec_version(), imagecodecs.sz3_version()]
    programs = [program for name, program in PROGRAMS.items() if is_installed(name)]
    return found + [_piped(f"{program} --version", b"").decode().splitlines()[0] for program in programs]
