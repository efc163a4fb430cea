"""Refusing a Zarr filter before a lossy codec.

A bound holds for the values that the codec is given. If those are differences, shuffled bytes or scaled values, it
says nothing of the samples. Zarr tells a codec nothing of its neighbours, and a filtered chunk is an array like any
other. But Zarr does ask each codec for its configuration as it writes an array's metadata, and at that moment the
metadata can be found among the callers. So the array is refused as it is created, and old stores can still be read.
"""

import inspect
from collections.abc import Sequence
from typing import Any

from sigfold.errors import UsageError


def refuse_filters_before(codec: object) -> None:
    """Call it where a lossy codec gives its configuration. It does nothing unless Zarr is writing metadata."""
    frame = inspect.currentframe()
    while frame and frame.f_code.co_name != "to_buffer_dict":
        frame = frame.f_back
    metadata = frame.f_locals.get("self") if frame else None
    if hasattr(metadata, "compressor"):
        chain = [*(getattr(metadata, "filters", None) or ()), getattr(metadata, "compressor", None)]
    else:
        chain = list(getattr(metadata, "codecs", ()))
    for each in _before(codec, chain) or ():
        name = getattr(each, "codec_id", None) or each.to_dict()["name"]
        if name != "transpose":
            raise filter_refusal(f"the filter {name}")


def filter_refusal(culprit: str) -> UsageError:
    return UsageError(
        f"{culprit} comes before a lossy sigfold codec, whose target would then not hold for the samples;"
        " give filters=None, or leave out the target"
    )


def _before(codec: object, chain: Sequence[Any]) -> list[Any] | None:
    """The codecs that a chunk passes before this one, which may lie inside a shard's."""
    for at, each in enumerate(chain):
        inner = [] if each is codec else _before(codec, getattr(each, "codecs", ()))
        if inner is not None:
            return [*chain[:at], *inner]
    return None
