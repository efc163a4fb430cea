"""The field types of docs/format.md: varints, decimal numbers, and counted bytes and text."""

import math
import struct
from decimal import Decimal

from sigfold.errors import CorruptArchiveError

_MAX_VARINT_BYTES = 11


class Writer:
    def __init__(self) -> None:
        self._data = bytearray()

    def __bytes__(self) -> bytes:
        return bytes(self._data)

    def raw(self, data: bytes) -> "Writer":
        self._data += data
        return self

    def uint(self, value: int) -> "Writer":
        value = int(value)
        while value > 0x7F:
            self._data.append(value & 0x7F | 0x80)
            value >>= 7
        self._data.append(value)
        return self

    def sint(self, value: int) -> "Writer":
        value = int(value)
        return self.uint(2 * value if value >= 0 else -2 * value - 1)

    def number(self, value: float) -> "Writer":
        """Any double, exactly; in two to four bytes if it is a short decimal, as rates and gains mostly are."""
        value = float(value)
        if math.isfinite(value) and repr(value) != "-0.0":
            sign, digits, exponent = Decimal(repr(value)).as_tuple()
            mantissa, power = int("".join(map(str, digits))), int(exponent)
            while mantissa and mantissa % 10 == 0:
                mantissa, power = mantissa // 10, power + 1
            if mantissa < 1 << 41 and abs(power) < 63:
                return self.uint(power + 64).sint(-mantissa if sign else mantissa)
        return self.uint(0).raw(struct.pack("<d", value))

    def blob(self, data: bytes) -> "Writer":
        return self.uint(len(data)).raw(data)

    def text(self, text: str) -> "Writer":
        return self.blob(text.encode("utf-8", "surrogateescape"))


class Reader:
    """Reads untrusted bytes: running out of them, or passing a limit, is a `CorruptArchiveError`."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self.position = 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self.position

    def raw(self, size: int) -> bytes:
        if size > self.remaining:
            raise CorruptArchiveError(f"a field needs {size} bytes and only {self.remaining} are left")
        self.position += size
        return self._data[self.position - size : self.position]

    def rest(self) -> bytes:
        return self.raw(self.remaining)

    def uint(self, limit: int = 1 << 66, what: str = "a number") -> int:
        value = 0
        for count in range(_MAX_VARINT_BYTES):
            byte = self.raw(1)[0]
            value |= (byte & 0x7F) << 7 * count
            if byte < 0x80:
                if value > limit:
                    raise CorruptArchiveError(f"{what} is {value}, and the limit is {limit}")
                return value
        raise CorruptArchiveError(f"{what} does not end")

    def sint(self, limit: int = 1 << 64, what: str = "a number") -> int:
        value = self.uint(2 * limit, what)
        return -(value + 1 >> 1) if value & 1 else value >> 1

    def number(self) -> float:
        power = self.uint(127, "a decimal exponent")
        return float(f"{self.sint()}e{power - 64}") if power else float(struct.unpack("<d", self.raw(8))[0])

    def blob(self) -> bytes:
        return self.raw(self.uint())

    def text(self) -> str:
        return self.blob().decode("utf-8", "surrogateescape")
