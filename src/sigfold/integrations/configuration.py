"""What both Zarr codecs share: `encode`'s keywords, as a store keeps them."""

import inspect
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import UsageError, warn
from sigfold.formats.hints import Hints
from sigfold.pipeline.api.arrays import encode
from sigfold.pipeline.request.request import Request, channel_names
from sigfold.pipeline.request.target import TARGET_OPTIONS, Target

_KEYWORDS = tuple(inspect.signature(encode).parameters)[1:]


def checked(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords as JSON would give them back. The axis is always among them: an edge chunk has no telling shape."""
    if unknown := [key for key in keywords if key not in _KEYWORDS]:
        raise UsageError(f"the sigfold codec has no option '{unknown[0]}'; it takes {', '.join(_KEYWORDS)}")
    given = {"axis": -1, **{key: value for key, value in keywords.items() if value is not None}}
    plain: dict[str, Any] = json.loads(json.dumps(given, default=lambda value: np.asarray(value).tolist()))
    # Reading needs no method, and may be done where the plug-in that a store names is not yet registered.
    hints = Hints(fs=plain.get("fs"), bits=plain.get("bits"), axis=plain["axis"])
    Request(
        target_of(plain),
        None,
        plain.get("effort", "normal"),
        channel_names(plain.get("exact")),
        hints,
        channel_names(plain.get("lossy")),
        plain.get("protect", 0),
    )
    return plain


def target_of(configuration: Mapping[str, Any]) -> Target:
    return Target(**{option.name: configuration.get(option.name) for option in TARGET_OPTIONS})


def encode_chunk(chunk: NDArray[Any], configuration: Mapping[str, Any]) -> bytes:
    if target_of(configuration).percent:
        warn(
            "a percentage holds for each padded Zarr chunk, and anew each time it is written; max_error does not drift"
        )
    if chunk.ndim > 1 and configuration["axis"] == -1 and chunk.shape[0] >= 10 * chunk.size // chunk.shape[0]:
        warn(f"time is taken to run along the last axis of chunks of shape {chunk.shape}; if it is first, give axis=0")
    # Zarr runs chunks side by side already.
    return encode(chunk, **{"jobs": 1, **configuration})
