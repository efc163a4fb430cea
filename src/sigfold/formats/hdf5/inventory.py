"""Which datasets of an HDF5 file are signals, and where their bytes lie. This runs in the helper process."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sigfold.buffers.lazy import FileBytes, LazyArray, bytes_at
from sigfold.formats.hdf5 import conventions, library
from sigfold.formats.hdf5.attributes import Texts, is_in_file, number, small_array
from sigfold.formats.hdf5.matlab import MatlabVariables, address
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.shared.isolation import made_headway
from sigfold.formats.shared.regions import NUMPY_TYPES, Region
from sigfold.formats.shared.spelling import displayed
from sigfold.formats.shared.variables import IN_OBJECT, Rates, SignalArray, Units, Variable, signals

_MATLAB_NUMBERS = {"double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}
_NO_SERIES = "it is not the data of an NWB time series"


@dataclass(frozen=True)
class SignalDataset:
    signal: SignalArray
    name: bytes
    chunks: library.StoredChunks | None
    missing: list[float]
    unwritten: float | None
    """Its fill values, as `conventions.fill_values` gives them."""


@dataclass(frozen=True)
class Inventory:
    signals: list[SignalDataset]
    datasets: int
    """How many there are in all."""
    started: str | None


class _Variables:
    """The arrays of real numbers whose bytes are in the file itself."""

    def __init__(self, file: Any, source: LazyArray) -> None:
        self._file, self._texts, self._h5py = file, Texts(source), library.h5py_module()
        self._matlab = bytes_at(source, 0, 6) == b"MATLAB"
        self._packings = {own: self._h5py.h5t.py_create(np.dtype(own)) for own in NUMPY_TYPES}
        self.rates, self.units = Rates(), Units()
        self.names: dict[Variable, bytes] = {}
        self.started: str | None = None
        datasets = self._datasets(names := library.object_names(file))
        if self._matlab:
            self._find_matlab(datasets)
        else:
            self._find_plain(datasets, conventions.Nwb(file, names))

    def _path(self, name: bytes) -> tuple[str, ...]:
        first, *rest = displayed(name).split("/")
        return first, *(("." if self._matlab else "/") + part for part in rest)

    def _datasets(self, names: list[bytes]) -> list[bytes]:
        """Those that may be signals. On the way, the rates among the attributes are noted."""
        self.count, found = 0, []
        self._note_rates(self._file, ())
        ignored: tuple[bytes, ...] = (b"#subsystem#/",) if self._matlab else ()
        for name in names:
            made_headway()
            path, own = self._path(name), self._file[name]
            # NWB states the rate on a scalar beside the samples.
            self._note_rates(own, path[:-1] if path[-1] == "/starting_time" else path)
            if isinstance(own, self._h5py.Dataset):
                self.count += 1
                if not name.startswith(ignored):
                    found.append(name)
            elif "MATLAB_sparse" in own.attrs:
                ignored += (name + b"/",)
            elif "sampling rate" in own.attrs and "nsamples" in own.attrs:
                # OpenSignals keeps summaries of its channels there, to draw them from.
                ignored += (name + b"/support/",)
        return found

    def _note_rates(self, owner: Any, scope: tuple[str, ...]) -> None:
        for name in owner.attrs:
            if isinstance(name, str) and Rates.is_name(name):
                self.rates.add(scope, number(owner, name) or 0)

    def _find_plain(self, names: list[bytes], nwb: conventions.Nwb) -> None:
        self.started = nwb.started(self._texts)
        for name in names:
            if variable := self._variable(dataset := self._file[name], self._path(name)):
                variable = conventions.calibrated(variable, dataset, self._texts)
                if nwb.is_series(name):
                    variable = nwb.series(variable, name)
                elif nwb.is_declared:
                    variable = replace(variable, reason=_NO_SERIES)
                self.names[variable] = name

    def _find_matlab(self, names: list[bytes]) -> None:
        unreached = {address(self._file[name]): name for name in names}
        for path, dataset in MatlabVariables(self._file, self._texts):
            name = unreached.pop(address(dataset), None)
            if Units.is_path(path) and self._texts.attribute(dataset, "MATLAB_class") == "char":
                letters = None if "MATLAB_empty" in dataset.attrs else small_array(dataset)
                self.units.add(path, np.zeros((1, 0), int) if letters is None else letters.T)
            elif name and (variable := self._variable(dataset, path)):
                self.names[variable] = name
        for name in unreached.values():
            if variable := self._variable(self._file[name], self._path(name)):
                self.names[replace(variable, reason=IN_OBJECT, locked=True)] = name

    def _variable(self, dataset: Any, path: tuple[str, ...]) -> Variable | None:
        made_headway()
        if not isinstance(dataset, self._h5py.Dataset) or not is_in_file(dataset):
            return None
        kind = dataset.id.get_type()
        if not (packing := next((name for name, own in self._packings.items() if kind.equal(own)), None)):
            return None
        if self._matlab and (
            self._texts.attribute(dataset, "MATLAB_class") not in _MATLAB_NUMBERS or "MATLAB_empty" in dataset.attrs
        ):
            return None
        if math.prod(dataset.shape) == 1:
            if Rates.is_name(path[-1]) and (value := small_array(dataset)) is not None:
                self.rates.add(path[:-1], float(value.item()))
            return None
        if not dataset.id.get_storage_size() or (offset := 0 if dataset.chunks else dataset.id.get_offset()) is None:
            return None
        return Variable(path, Region(offset, packing, dataset.shape, 0), self._matlab)


def take_inventory(path: Path, hints: Hints) -> Iterator[Inventory]:
    source = FileBytes(path)
    with library.opened(path) as file:
        variables, found, count = _Variables(file, source), [], 0
        for signal in signals(variables.names, variables.rates, hints, variables.units):
            dataset = file[name := variables.names[signal.variable]]
            chunks = library.stored_chunks(dataset, name, source) if dataset.chunks else None
            count = limits.HDF5_CHUNKS.check(count + (len(chunks.places) if chunks else 1))
            found.append(SignalDataset(signal, name, chunks, *conventions.fill_values(dataset)))
    yield Inventory(found, variables.count, variables.started)
