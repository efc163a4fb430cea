"""The byte streams of H.264, HEVC and VVC (Annex B of each): NAL units, and the fields inside them."""

from collections.abc import Iterable

from sigfold.errors import CorruptArchiveError

_START_CODE = b"\0\0\1"
# The picture's size comes well within this many bytes of the start of a sequence parameter set.
_HEAD = 64


def split_units(stream: bytes) -> list[bytes]:
    units = (unit.rstrip(b"\0") for unit in stream.split(_START_CODE)[1:])
    return [unit for unit in units if len(unit) >= 2]


def join_units(units: Iterable[bytes]) -> bytes:
    return b"".join(_START_CODE + unit for unit in units)


class Fields:
    """Reads the first fields of a NAL unit."""

    def __init__(self, unit: bytes) -> None:
        head = unit[:_HEAD].replace(b"\0\0\3", b"\0\0")
        self._value = int.from_bytes(head, "big")
        self._left = 8 * len(head)

    def bits(self, count: int) -> int:
        if count > self._left:
            raise CorruptArchiveError("a video stream's parameter set is cut short")
        self._left -= count
        return self._value >> self._left & (1 << count) - 1

    def golomb(self) -> int:
        zeros = 0
        while not self.bits(1):
            zeros += 1
        return (1 << zeros) - 1 + self.bits(zeros)

    def align(self) -> None:
        self.bits(self._left % 8)

    def expect(self, found: int, wanted: int, name: str) -> None:
        if found != wanted:
            raise CorruptArchiveError(f"a video stream has {name} = {found}, and sigfold only writes {wanted}")
