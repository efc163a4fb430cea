"""The variables of a MAT v7.3 file, by the paths that they have in earlier versions.

The items of cells and of arrays of structures lie in the group `#refs#`, and are reached by references. So do the
insides of objects, such as tables and strings, which no variable refers to.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from sigfold.formats.hdf5.attributes import UNREADABLE, Texts, is_in_file
from sigfold.formats.hdf5.library import h5py_module
from sigfold.formats.shared import limits
from sigfold.formats.shared.isolation import made_headway
from sigfold.formats.shared.spelling import displayed

Found = Iterator[tuple[tuple[str, ...], Any]]
"""Datasets, each with its path."""


def address(own: Any) -> int:
    """What tells objects apart. To ask for the name of one that a reference led to would search the whole file."""
    return int(h5py_module().h5o.get_info(own.id).addr)


class MatlabVariables:
    def __init__(self, file: Any, texts: Texts) -> None:
        self._file, self._texts, self._h5py = file, texts, h5py_module()
        self._seen = {address(file)}

    def __iter__(self) -> Found:
        for name, own in self._members(self._file).items():
            if not name.startswith("#"):
                yield from self._variable(own, (name,))

    def _members(self, group: Any) -> dict[str, Any]:
        names = [name for name in group.id if group.id.links.get_info(name).type == self._h5py.h5l.TYPE_HARD]
        with suppress(*UNREADABLE):
            if "MATLAB_fields" in group.attrs and self._texts.heaps_are_sound:
                order = {field.tobytes(): at for at, field in enumerate(np.ravel(group.attrs["MATLAB_fields"]))}
                names.sort(key=lambda name: order.get(name, len(order)))
        return {displayed(name): group[name] for name in names}

    def _references(self, own: Any) -> list[Any] | None:
        if isinstance(own, self._h5py.Dataset) and self._h5py.check_ref_dtype(own.dtype) and is_in_file(own):
            limits.PARTS.check(own.size)
            return list(np.ravel(own[()]))
        return None

    def _referred(self, reference: Any, path: tuple[str, ...]) -> Found:
        if reference:
            yield from self._variable(self._file[reference], path)

    def _variable(self, own: Any, path: tuple[str, ...]) -> Found:
        made_headway()
        limits.NESTING.check(len(path))
        if (place := address(own)) in self._seen or "MATLAB_object_decode" in own.attrs:
            return
        self._seen.add(place)
        kind = self._texts.attribute(own, "MATLAB_class")
        if isinstance(own, self._h5py.Group):
            if kind in ("struct", "") and "MATLAB_sparse" not in own.attrs:
                yield from self._structure(own, path)
        elif (references := self._references(own)) is None:
            yield path, own
        elif kind == "cell":
            for index, reference in enumerate(references):
                yield from self._referred(reference, (*path, f"{{{index}}}"))

    def _structure(self, group: Any, path: tuple[str, ...]) -> Found:
        """In an array of structures, each field is a list of references that has no class of its own."""
        columns = {}
        for name, own in self._members(group).items():
            if "MATLAB_class" not in own.attrs and (references := self._references(own)) is not None:
                columns[name] = references
            else:
                yield from self._variable(own, (*path, f".{name}"))
        count = min(map(len, columns.values()), default=0)
        for item in range(count):
            parent = (*path, f"({item})") if count > 1 else path
            for name, references in columns.items():
                yield from self._referred(references[item], (*parent, f".{name}"))
