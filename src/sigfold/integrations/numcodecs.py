"""The codec for numcodecs and Zarr format 2."""

from typing import Any

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_bytes, ensure_ndarray, ndarray_copy

from sigfold.errors import UsageError
from sigfold.integrations.configuration import checked, encode_chunk, target_of
from sigfold.integrations.filters import refuse_filters_before
from sigfold.pipeline.api.arrays import decode

# Format 2 flattens a decoded chunk in memory order, so a chunk in Fortran order is marked, and comes back that way.
_FORTRAN = b"F"


class Sigfold(Codec):  # type: ignore[misc]
    """A compressor for numcodecs and Zarr format 2.

    Args:
        **keywords: Those of `sigfold.encode`. `axis` defaults to the last.

    Example:
        >>> import numpy as np
        >>> codec = Sigfold(axis=0)
        >>> codec.decode(codec.encode(np.arange(4))).tolist()
        [0, 1, 2, 3]
    """

    codec_id = "sigfold"

    def __init__(self, **keywords: Any) -> None:
        self._configuration = checked(keywords)

    def get_config(self) -> dict[str, Any]:
        if not target_of(self._configuration).lossless:
            refuse_filters_before(self)
        return {"id": self.codec_id, **self._configuration}

    def __repr__(self) -> str:
        return f"Sigfold({', '.join(f'{key}={value!r}' for key, value in self._configuration.items())})"

    def encode(self, buf: Any) -> bytes:
        if isinstance(buf, bytes | bytearray) and not target_of(self._configuration).lossless:
            raise UsageError("a lossy sigfold codec needs an array and was given bytes; put no other codec before it")
        chunk = buf if isinstance(buf, np.ndarray) else ensure_ndarray(buf)
        fortran = chunk.flags.f_contiguous and not chunk.flags.c_contiguous
        data = encode_chunk(chunk, self._configuration)
        return _FORTRAN + data if fortran else data

    def decode(self, buf: Any, out: Any = None) -> Any:
        data = ensure_bytes(buf)
        chunk = decode(data.removeprefix(_FORTRAN), jobs=self._configuration.get("jobs", 1))
        return ndarray_copy(np.asfortranarray(chunk) if data.startswith(_FORTRAN) else chunk, out)
