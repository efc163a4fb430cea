"""Which axis of an array is time."""

from collections.abc import Sequence

from sigfold.errors import UsageError


def time_axis(shape: Sequence[int], axis: int | None, lossy: bool) -> int:
    """`axis` counted from 0; or else the last if it is the longest, or the first if ten times longer than any other.

    Any other shape is ambiguous. A lossless call then takes the longest axis, since a wrong guess costs only bytes.
    A scalar counts as one sample along axis 0.
    """
    shape = tuple(shape) or (1,)
    if axis is not None:
        if not -len(shape) <= axis < len(shape):
            raise UsageError(f"axis={axis} does not exist in an array of shape {shape}")
        return axis % len(shape)
    if shape[-1] == max(shape):
        return len(shape) - 1
    if shape[0] >= 10 * max(shape[1:]):
        return 0
    if lossy and 0 not in shape:
        raise UsageError(f"time could be any axis of an array of shape {shape}: name it with axis= (--axis)")
    return shape.index(max(shape))
