"""The codec for Zarr format 3."""

import asyncio
import json
import math
from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import NDArray
from zarr.abc.codec import ArrayBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.buffer import Buffer, NDBuffer

from sigfold.errors import CorruptArchiveError, UsageError
from sigfold.integrations.configuration import checked, encode_chunk, target_of
from sigfold.integrations.filters import filter_refusal, refuse_filters_before
from sigfold.pipeline.api.arrays import decode


@dataclass(frozen=True, init=False)
class SigfoldCodec(ArrayBytesCodec):
    """A `serializer=` for Zarr format 3.

    Args:
        **keywords: Those of `sigfold.encode`. `axis` defaults to the last.

    Example:
        >>> import numpy as np, zarr
        >>> array = zarr.create_array({}, data=np.arange(4), serializer=SigfoldCodec(axis=0), compressors=None)
        >>> array[:].tolist()
        [0, 1, 2, 3]
    """

    is_fixed_size = False
    # As JSON, since Zarr hashes its codecs.
    _configuration: str

    def __init__(self, **keywords: Any) -> None:
        object.__setattr__(self, "_configuration", json.dumps(checked(keywords), sort_keys=True))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        configuration = json.loads(self._configuration)
        if not target_of(configuration).lossless:
            refuse_filters_before(self)
        return {"name": "sigfold", "configuration": configuration}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        # Zarr's way for a codec to say that its size depends on the data, as its own gzip and zstd do.
        raise NotImplementedError("the size of a sigfold chunk depends on its samples")

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        chunk, configuration = chunk_data.as_numpy_array(), json.loads(self._configuration)
        if not _fits(chunk, chunk_spec):
            raise UsageError(
                f"a filter hands over {chunk.size} values of {chunk.dtype}, unlike what it declares, so the store"
                " could not be read back; give filters=None"
            )
        if chunk.shape != tuple(chunk_spec.shape) and not target_of(configuration).lossless:
            raise filter_refusal("a filter")
        data = await asyncio.to_thread(encode_chunk, chunk.reshape(chunk_spec.shape), configuration)
        return chunk_spec.prototype.buffer.from_bytes(data)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        jobs = json.loads(self._configuration).get("jobs", 1)
        chunk = await asyncio.to_thread(decode, chunk_data.to_bytes(), jobs=jobs)
        if not _fits(chunk, chunk_spec):
            raise CorruptArchiveError(f"a chunk holds {chunk.dtype} in the shape {chunk.shape}, unlike its array's")
        chunk = chunk.astype(chunk_spec.dtype.to_native_dtype(), copy=False).reshape(chunk_spec.shape)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk)


def _fits(chunk: NDArray[Any], spec: ArraySpec) -> bool:
    """The filters from numcodecs hand over a flat chunk."""
    same_type = chunk.dtype.newbyteorder("=") == spec.dtype.to_native_dtype().newbyteorder("=")
    return bool(same_type) and chunk.shape in (tuple(spec.shape), (math.prod(spec.shape),))
