"""All that is asked of h5py: where the datasets are, and to move chunks that no longer fit their places."""

import math
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray, bytes_at
from sigfold.errors import SigfoldError
from sigfold.formats.hdf5.chunks import Corner
from sigfold.formats.hdf5.filters import DEFLATE, Filters
from sigfold.formats.hdf5.heaps import heaps_are_sound
from sigfold.formats.shared import limits
from sigfold.formats.shared.regions import NUMPY_TYPES, Region
from sigfold.formats.shared.spelling import displayed
from sigfold.formats.shared.untrusted import expect
from sigfold.formats.shared.variables import Rates, Variable

_MATLAB_NUMBERS = {"double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}


def _h5py() -> Any:
    try:
        import h5py
    except ImportError as error:
        raise SigfoldError("HDF5 and MAT v7.3 files need the extra hdf5: pip install 'sigfold[hdf5]'") from error
    return h5py


@contextmanager
def opened(path: Path, mode: str = "r") -> Iterator[Any]:
    try:
        with _h5py().File(path, mode, locking=False) as file:
            yield file
    except SigfoldError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise SigfoldError(f"the HDF5 file is damaged or cut short: {' '.join(str(error).split())}") from error


def _names(file: Any) -> list[bytes]:
    """Of all groups and datasets. Only hard links are followed, so nothing is in another file."""
    names: list[bytes] = []

    def note(name: bytes) -> None:
        names.append(name)
        limits.PARTS.check(len(names))

    _h5py().h5o.visit(file.id, note)
    return names


def _number(owner: Any, name: str) -> float | None:
    with suppress(KeyError, OSError, TypeError):
        attribute = owner.attrs.get_id(name)
        if attribute.dtype.kind in "iuf" and attribute.shape is not None and math.prod(attribute.shape) == 1:
            value = float(np.ravel(owner.attrs[name])[0])
            return value if math.isfinite(value) else None
    return None


class Inventory:
    """The arrays of real numbers whose bytes are in the file itself."""

    def __init__(self, file: Any, source: LazyArray) -> None:
        self._source = source
        self._matlab = matlab = bytes_at(source, 0, 6) == b"MATLAB"
        self.rates = Rates()
        self.names: dict[Variable, bytes] = {}
        self.datasets = 0
        self._note_rates(file, ())
        ignored: tuple[bytes, ...] = (b"#subsystem#/",) if matlab else ()
        for name in _names(file):
            first, *rest = displayed(name).split("/")
            path, own = (first, *(("." if matlab else "/") + part for part in rest)), file[name]
            # NWB states the rate on a scalar beside the samples.
            self._note_rates(own, path[:-1] if path[-1] == "/starting_time" else path)
            if isinstance(own, _h5py().Dataset):
                self.datasets += 1
                if not name.startswith(ignored):
                    self._note_dataset(own, name, path)
            elif "MATLAB_sparse" in own.attrs:
                ignored += (name + b"/",)
            elif "sampling rate" in own.attrs and "nsamples" in own.attrs:
                # OpenSignals keeps summaries of its channels there, to draw them from.
                ignored += (name + b"/support/",)

    @cached_property
    def _heaps_are_sound(self) -> bool:
        return heaps_are_sound(self._source)

    def _text(self, owner: Any, name: str) -> str:
        with suppress(KeyError, OSError, TypeError):
            attribute = owner.attrs.get_id(name)
            readable = attribute.shape == () and (attribute.dtype.kind == "S" or self._heaps_are_sound)
            if readable and isinstance(value := owner.attrs[name], str | bytes):
                return displayed(value if isinstance(value, bytes) else value.encode(errors="replace"))[:64]
        return ""

    def _note_rates(self, owner: Any, scope: tuple[str, ...]) -> None:
        for name in owner.attrs:
            if isinstance(name, str) and Rates.is_name(name):
                self.rates.add(scope, _number(owner, name) or 0)

    def _note_dataset(self, dataset: Any, name: bytes, path: tuple[str, ...]) -> None:
        h5py, kind = _h5py(), dataset.id.get_type()
        packing = next((own for own in NUMPY_TYPES if kind.equal(h5py.h5t.py_create(np.dtype(own)))), None)
        if not packing or dataset.shape is None or dataset.external or dataset.is_virtual:
            return
        if self._matlab and (
            self._text(dataset, "MATLAB_class") not in _MATLAB_NUMBERS or "MATLAB_empty" in dataset.attrs
        ):
            return
        if math.prod(dataset.shape) == 1:
            if Rates.is_name(path[-1]) and not dataset.chunks:
                self.rates.add(path[:-1], float(np.ravel(dataset[()])[0]))
            return
        if not dataset.id.get_storage_size() or (offset := 0 if dataset.chunks else dataset.id.get_offset()) is None:
            return
        variable = Variable(path, Region(offset, packing, dataset.shape, 0), self._matlab)
        scale = _number(dataset, "conversion") or 1.0
        if math.isfinite(baseline := -(_number(dataset, "offset") or 0) / scale + 0.0) and math.isfinite(1 / scale):
            calibrated = "conversion" in dataset.attrs
            unit = self._text(dataset, "unit") or self._text(dataset, "units")
            variable = replace(
                variable, gain=1 / scale, baseline=baseline if calibrated else 0.0, unit=unit.replace("volts", "V")
            )
        self.names[variable] = name


@dataclass(frozen=True)
class StoredChunks:
    """The chunks that a dataset has, one to a row."""

    filters: Filters
    corners: NDArray[np.int64]
    places: NDArray[np.int64]
    """Offset, size and mask."""


def stored_chunks(dataset: Any, source: LazyArray) -> StoredChunks:
    properties, rank = dataset.id.get_create_plist(), len(dataset.shape)
    filters = [properties.get_filter(index) for index in range(properties.get_nfilters())]
    level = next((values[0] for code, _, values, _ in filters if code == DEFLATE and values), 6)
    found = array("q")

    def note(chunk: Any) -> None:
        found.extend((*chunk.chunk_offset, chunk.byte_offset, chunk.size, chunk.filter_mask))
        limits.HDF5_CHUNKS.check(len(found) // (rank + 3))

    dataset.id.chunk_iter(note)
    table = np.array(found, np.int64).reshape(-1, rank + 3)
    corners, places = table[:, :rank], table[:, rank:]
    if np.any(places[:, 1] > len(source) - places[:, 0]):
        raise SigfoldError(f"a chunk of {dataset.name} passes the end of the file")
    # Some versions of the library count from the end of the user block, in which MATLAB keeps its header.
    if (skipped := dataset.file.userblock_size) and len(table):
        _, first = dataset.id.read_direct_chunk(tuple(corners[0]))
        if bytes_at(source, places[0, 0], places[0, 1]) != first:
            places[:, 0] += skipped
    return StoredChunks(Filters([code for code, *_ in filters], min(max(level, 1), 9)), corners, places)


def read_chunk(dataset: Any, corner: Corner) -> bytes:
    """Through filters that only the library has. The padding is taken to be zeros."""
    try:
        values = dataset[tuple(slice(first, first + step) for first, step in zip(corner, dataset.chunks, strict=True))]
    except OSError as error:
        raise SigfoldError(f"{dataset.name} is damaged, or needs an HDF5 filter that is not installed") from error
    chunk = np.zeros(dataset.chunks, dataset.dtype)
    chunk[tuple(map(slice, values.shape))] = values
    return chunk.tobytes()


def move_chunks(path: Path, chunks: Iterable[tuple[bytes, Corner, int, bytes]]) -> None:
    """Write each with its mask at its corner of the dataset of that name, wherever the library finds room."""
    with opened(path, "r+") as file:
        datasets: dict[bytes, Any] = dict.fromkeys(_names(file))
        for name, corner, mask, data in chunks:
            expect(name in datasets, "a dataset is missing")
            dataset = datasets[name] = file[name] if datasets[name] is None else datasets[name]
            expect(len(getattr(dataset, "chunks", None) or ()) == len(corner), "a dataset has no such chunks")
            dataset.id.write_direct_chunk(corner, data, mask)
