"""The coders' frozen streams, as `tests/release/goldens/streams` holds them."""

import base64
import hashlib
import json
import zlib
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parent / "release" / "goldens" / "streams"


class Stream(NamedTuple):
    method: str
    revision: int
    """Of the method's last part, the codec."""
    shape: tuple[int, int]
    data: bytes
    checksum: int | str
    """Of the decoded samples as little-endian int32: a CRC-32, or a SHA-256 in hexadecimal."""

    def decodes_to(self, block):
        samples = block.astype("<i4").tobytes()
        return self.checksum in (zlib.crc32(samples), hashlib.sha256(samples).hexdigest())


def streams(file):
    """By name. `file` is CODER-REVISION.json, and maps each name to its method, shape, data (base64) and checksum."""
    revision = int(Path(file).stem.rpartition("-")[2])
    return {
        name: Stream(each["method"], revision, tuple(each["shape"]), base64.b64decode(each["data"]), each["checksum"])
        for name, each in json.loads((FOLDER / file).read_text()).items()
    }
