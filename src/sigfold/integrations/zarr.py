"""The codec for Zarr format 3."""

import asyncio
import json
from dataclasses import dataclass
from typing import Any, Self

from zarr.abc.codec import ArrayBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.buffer import Buffer, NDBuffer

from sigfold.errors import CorruptArchiveError
from sigfold.integrations.configuration import checked, encode_chunk
from sigfold.pipeline.api.arrays import decode


@dataclass(frozen=True, init=False)
class SigfoldCodec(ArrayBytesCodec):
    """A `serializer=` that takes the keywords of `sigfold.encode`. `axis` defaults to the last."""

    is_fixed_size = False
    # As JSON, since Zarr hashes its codecs.
    _configuration: str

    def __init__(self, **keywords: Any) -> None:
        object.__setattr__(self, "_configuration", json.dumps(checked(keywords), sort_keys=True))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": "sigfold", "configuration": json.loads(self._configuration)}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        # Zarr's way for a codec to say that its size depends on the data, as its own gzip and zstd do.
        raise NotImplementedError("the size of a sigfold chunk depends on its samples")

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        data = await asyncio.to_thread(encode_chunk, chunk_data.as_numpy_array(), json.loads(self._configuration))
        return chunk_spec.prototype.buffer.from_bytes(data)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        jobs = json.loads(self._configuration).get("jobs", 1)
        chunk = await asyncio.to_thread(decode, chunk_data.to_bytes(), jobs=jobs)
        dtype = chunk_spec.dtype.to_native_dtype()
        if chunk.shape != tuple(chunk_spec.shape) or chunk.dtype.newbyteorder("=") != dtype.newbyteorder("="):
            raise CorruptArchiveError(f"a chunk holds {chunk.dtype} in the shape {chunk.shape}, unlike its array's")
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk.astype(dtype, copy=False))
