"""An ordering and a matrix codec of one's own, in a study.

Run it as `python my_parts.py RECORDING... FOLDER`. Or `pip install` its folder, whose pyproject.toml names it as an
entry point, and use `peak` and `deflate` in any method on the command line.
"""

import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np

import sigfold
from sigfold.contracts import Coded, Traits
from sigfold.options import option


@sigfold.register
class Peak:
    """Columns from the lowest peak to the highest."""

    name = "peak"

    def order(self, matrix):
        return np.argsort(np.abs(matrix).max(axis=0), kind="stable")


@sigfold.register
@dataclass(frozen=True)
class Deflate:
    """Differences down the columns, deflated."""

    name = "deflate"
    # A codec that is only lossless still reaches every target: sigfold quantises the matrix in front of it.
    traits = Traits(knob="none", lossless=True)
    level: int = option(6, "zlib's level", low=1, high=9)

    def prepare(self, matrix, context):
        differences = np.diff(matrix, axis=0, prepend=0).T.ravel()
        folded = np.where(differences < 0, -2 * differences - 1, 2 * differences).astype("<u4")
        return Deflated(zlib.compress(folded.view(np.uint8).reshape(-1, 4).T.tobytes(), self.level))

    def decode(self, data, shape):
        try:
            planes = zlib.decompressobj().decompress(data, 4 * shape[0] * shape[1])
            folded = np.frombuffer(planes, np.uint8).reshape(4, *shape[::-1]).T.copy().view("<i4")[..., 0]
        except (zlib.error, ValueError) as error:
            raise sigfold.CorruptArchiveError(f"the deflate stream is damaged: {error}") from None
        return np.cumsum(folded >> 1 ^ -(folded & 1), axis=0, dtype=np.int32)


@dataclass(frozen=True)
class Deflated:
    data: bytes
    floor = 0.0

    def encode(self, step):
        return Coded(self.data)


if __name__ == "__main__":
    *recordings, folder = sys.argv[1:]
    # Parts written in plain Python hold the interpreter's lock, so processes suit them better than threads.
    with ProcessPoolExecutor() as processes:
        methods = ["jpeg2000", "peak+jpeg2000", "deflate", "peak+deflate"]
        print(sigfold.compare(recordings, folder, methods=methods, prdn=[5, 10], executor=processes, quiet=False))
