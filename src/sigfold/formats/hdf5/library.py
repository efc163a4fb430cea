"""What is asked of h5py about storage: where chunks lie, to read those with foreign filters, and to move those that no
longer fit their places. A damaged file can crash libhdf5 or make it loop, so all this runs in a helper process."""

import math
import re
from array import array
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import PIECE_BYTES, LazyArray, bytes_at
from sigfold.errors import SigfoldError
from sigfold.formats.hdf5.chunks import Corner
from sigfold.formats.hdf5.filters import DEFLATE, Filters
from sigfold.formats.shared import limits
from sigfold.formats.shared.isolation import Library, isolated, made_headway
from sigfold.formats.shared.spelling import displayed
from sigfold.formats.shared.untrusted import expect

T = TypeVar("T")

_LIBRARY = Library("the HDF5 library", "h5py")
_NEEDS_EXTRA = "HDF5 and MAT v7.3 files need the extra hdf5: pip install 'sigfold[hdf5]'"
_CHECKED_CHUNKS = 8


def in_helper(function: Callable[..., Iterator[T]], path: Path, *arguments: object) -> Generator[T, None, None]:
    """The way into every other function here."""
    if not find_spec("h5py"):
        raise SigfoldError(_NEEDS_EXTRA)
    return isolated(_LIBRARY, function, path.absolute(), *arguments)


def h5py_module() -> Any:
    try:
        return import_module("h5py")
    except ImportError as error:
        raise SigfoldError(_NEEDS_EXTRA) from error


@contextmanager
def opened(path: Path, mode: str = "r") -> Iterator[Any]:
    try:
        with h5py_module().File(path, mode, locking=False) as file:
            yield file
    except SigfoldError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError, AttributeError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        complaint = " ".join(str(error).split())
        if re.search(r"\bversion\b", complaint):
            raise SigfoldError(
                f"it has a part of a version that HDF5 {h5py_module().version.hdf5_version} does not know "
                f"({complaint}); if newer software wrote it, try pip install --upgrade h5py"
            ) from error
        raise SigfoldError(f"the HDF5 file is damaged or cut short: {complaint}") from error


def object_names(file: Any) -> list[bytes]:
    """Of all groups and datasets. Only hard links are followed, so nothing is in another file."""
    names: list[bytes] = []

    def note(name: bytes) -> None:
        names.append(name)
        limits.PARTS.check(len(names))
        made_headway()

    h5py_module().h5o.visit(file.id, note)
    return names


@dataclass(frozen=True)
class StoredChunks:
    """The chunks that a dataset has, one to a row."""

    shape: tuple[int, ...]
    """Of one chunk."""
    filters: Filters
    corners: NDArray[np.int64]
    places: NDArray[np.int64]
    """Offset, size and mask."""


def _possible_corners(dataset: Any, listed: NDArray[np.int64]) -> Iterator[NDArray[np.int64]]:
    """A dataset with one unlimited axis may number its chunks with that axis first. Where it is not the first axis, the
    library turns those numbers into corners as if it were, and had no end."""
    unlimited = [axis for axis, extent in enumerate(dataset.maxshape) if extent is None]
    if len(unlimited) == 1 and (axis := unlimited[0]):
        counts = [-(-(extent or 1) // step) for extent, step in zip(dataset.maxshape, dataset.chunks, strict=True)]
        numbers = listed // dataset.chunks @ [math.prod(counts[own + 1 :]) for own in range(len(counts))]
        cells = np.empty_like(listed)
        for other in (other for other in reversed(range(len(counts))) if other != axis):
            numbers, cells[:, other] = np.divmod(numbers, counts[other])
        cells[:, axis] = numbers
        if not listed[:, :axis].any():
            yield cells * dataset.chunks
    yield listed


def _lie_there(dataset: Any, corners: NDArray[np.int64], places: NDArray[np.int64], source: LazyArray) -> bool:
    """Whether the library, asked for the chunk at each corner, gives the bytes at its place."""
    inside = np.flatnonzero(np.all(corners < dataset.shape, axis=1))
    # Chunks may be alike, so where the corners are in doubt all are compared.
    in_doubt = None in dataset.maxshape[1:]
    for row in inside if in_doubt else inside[:: len(inside) // _CHECKED_CHUNKS + 1]:
        made_headway()
        try:
            _, data = dataset.id.read_direct_chunk(tuple(corners[row]))
        except (OSError, RuntimeError):
            return False
        if data != bytes_at(source, places[row, 0], places[row, 1]):
            return False
    return True


def stored_chunks(dataset: Any, name: bytes, source: LazyArray) -> StoredChunks:
    properties, rank = dataset.id.get_create_plist(), len(dataset.shape)
    pipeline = [properties.get_filter(index) for index in range(properties.get_nfilters())]
    level = next((values[0] for code, _, values, _ in pipeline if code == DEFLATE and values), 6)
    filters = Filters([code for code, *_ in pipeline], min(max(level, 1), 9))
    found = array("q")

    def note(chunk: Any) -> None:
        found.extend((*chunk.chunk_offset, chunk.byte_offset, chunk.size, chunk.filter_mask))
        limits.HDF5_CHUNKS.check(len(found) // (rank + 3))
        made_headway()

    dataset.id.chunk_iter(note)
    table = np.array(found, np.int64).reshape(-1, rank + 3)
    listed, places = table[:, :rank], table[:, rank:]
    if np.any(places[:, 1] > len(source) - places[:, 0]):
        raise SigfoldError(f"a chunk of {displayed(name)} passes the end of the file")
    for corners in _possible_corners(dataset, listed):
        # Some versions of the library count from the end of the user block, in which MATLAB keeps its header.
        for skipped in dict.fromkeys([0, dataset.file.userblock_size]):
            if _lie_there(dataset, corners, shifted := places + np.array([skipped, 0, 0]), source):
                return StoredChunks(dataset.chunks, filters, corners, shifted)
    raise SigfoldError(f"the chunks of {displayed(name)} are not where the HDF5 library lists them")


def _load_plugins() -> None:
    """Where it is installed, hdf5plugin gives the library Zstandard, Blosc, LZ4 and other filters."""
    with suppress(ImportError, OSError):
        import_module("hdf5plugin")


def read_chunks(path: Path, name: bytes, corners: NDArray[np.int64]) -> Iterator[list[bytes]]:
    """Through filters that only the library has, a few megabytes at a time. The padding is taken to be zeros."""
    _load_plugins()
    with opened(path) as file:
        dataset, batch = file[name], []
        for corner in corners.tolist():
            made_headway()
            try:
                values = dataset[tuple(slice(at, at + step) for at, step in zip(corner, dataset.chunks, strict=True))]
            except OSError as error:
                raise SigfoldError(f"{displayed(name)} {_why_unreadable(dataset)}") from error
            chunk = np.zeros(dataset.chunks, dataset.dtype)
            chunk[tuple(map(slice, values.shape))] = values
            batch.append(chunk.tobytes())
            if len(batch) * chunk.nbytes >= PIECE_BYTES:
                yield batch
                batch = []
        yield batch


def _why_unreadable(dataset: Any) -> str:
    properties = dataset.id.get_create_plist()
    codes = (properties.get_filter(index)[0] for index in range(properties.get_nfilters()))
    if absent := [code for code in codes if not h5py_module().h5z.filter_avail(code)]:
        return f"needs the HDF5 filter {absent[0]}, which is not installed; try pip install hdf5plugin"
    return "has a damaged chunk"


Move = tuple[bytes, Corner, int, int]
"""A dataset's name, and a chunk's corner, mask and size."""


def move_chunks(path: Path, contents: Path, moves: Sequence[Move]) -> Iterator[None]:
    """Write each chunk, from those that lie end to end in `contents`, wherever the library finds room."""
    _load_plugins()
    # From here on the file changes, so a crash must not lead to a second try.
    yield None
    with opened(path, "r+") as file, contents.open("rb") as chunks:
        datasets: dict[bytes, Any] = dict.fromkeys(object_names(file))
        for name, corner, mask, size in moves:
            made_headway()
            expect(name in datasets, "a dataset is missing")
            dataset = datasets[name] = file[name] if datasets[name] is None else datasets[name]
            expect(len(getattr(dataset, "chunks", None) or ()) == len(corner), "a dataset has no such chunks")
            dataset.id.write_direct_chunk(corner, chunks.read(size), mask)
