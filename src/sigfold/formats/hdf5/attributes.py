"""The small values that describe a dataset. One that cannot be read counts as absent."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from sigfold.buffers.lazy import LazyArray
from sigfold.formats.hdf5.heaps import heaps_are_sound
from sigfold.formats.shared.spelling import displayed

UNREADABLE = (KeyError, OSError, TypeError, ValueError)
_MOST_VALUES = 1 << 16


def numbers(owner: Any, name: str) -> list[Any]:
    """Integers stay integers, so that those of 64 bits stay exact."""
    with suppress(*UNREADABLE):
        attribute = owner.attrs.get_id(name)
        if attribute.dtype.kind in "iuf" and attribute.shape is not None and math.prod(attribute.shape) <= _MOST_VALUES:
            return list(np.ravel(owner.attrs[name]).tolist())
    return []


def number(owner: Any, name: str) -> float | None:
    values = numbers(owner, name)
    return float(values[0]) if len(values) == 1 and math.isfinite(values[0]) else None


def is_in_file(dataset: Any) -> bool:
    return dataset.shape is not None and not dataset.external and not dataset.is_virtual


def small_array(dataset: Any, most: int = _MOST_VALUES) -> Any:
    """The numbers of a dataset that has at most so many, or else None."""
    with suppress(*UNREADABLE, AttributeError):
        if dataset.dtype.kind in "iuf" and is_in_file(dataset) and math.prod(dataset.shape) <= most:
            return np.asarray(dataset[()])
    return None


class Texts:
    """Text of variable length lies in heaps, and is read only if they are sound."""

    def __init__(self, source: LazyArray) -> None:
        self._source = source

    @cached_property
    def heaps_are_sound(self) -> bool:
        return heaps_are_sound(self._source)

    def _is_readable(self, holder: Any) -> bool:
        return holder.shape in ((), (1,)) and (
            holder.dtype.kind == "S" or (holder.dtype.kind == "O" and self.heaps_are_sound)
        )

    def attribute(self, owner: Any, name: str) -> str:
        with suppress(*UNREADABLE):
            if self._is_readable(owner.attrs.get_id(name)):
                return _text(owner.attrs[name])
        return ""

    def dataset(self, dataset: Any) -> str:
        with suppress(*UNREADABLE, AttributeError):
            if is_in_file(dataset) and self._is_readable(dataset):
                return _text(dataset[()])
        return ""


def _text(value: object) -> str:
    value = value[0] if isinstance(value, np.ndarray) and value.shape == (1,) else value
    value = value.encode(errors="replace") if isinstance(value, str) else value
    return displayed(value)[:64] if isinstance(value, bytes) else ""
