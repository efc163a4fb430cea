import zlib

import numpy as np
import pytest

from sigfold.errors import SigfoldError
from sigfold.formats.shared.deflate import Recipe, find_recipe, inflated

classic_zlib = pytest.mark.skipif(
    hasattr(zlib, "ZLIBNG_VERSION") or "ng" in zlib.ZLIB_RUNTIME_VERSION, reason="zlib-ng writes other bits"
)


def contents(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(70_000, 140_000))
    walk = np.cumsum(random.integers(-9, 10, size // 2))
    yield random.bytes(size)
    yield walk.astype("<i2").tobytes()
    yield (walk[: size // 8] * 0.195).tobytes()
    yield bytes(size)
    # Counts like Fibonacci's make a tree too deep for deflate.
    yield random.geometric(0.38, size).astype(np.uint8).tobytes()
    yield from (walk.astype("u1").tobytes()[:length] for length in (0, 1, 2, 3, 4, 259, 700))


def by_zlib(content, level, memory=8, period=None):
    deflater, period = zlib.compressobj(level, zlib.DEFLATED, 15, memory), period or len(content) or 1
    parts = [content[start : start + period] for start in range(0, len(content) or 1, period)]
    flushed = b"".join(deflater.compress(part) + deflater.flush(zlib.Z_FULL_FLUSH) for part in parts[:-1])
    return flushed + deflater.compress(parts[-1]) + deflater.flush()


@classic_zlib
@pytest.mark.parametrize("level", [1, 4, 6, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 3, 5, 7, 8, 9))])
def test_our_deflate_writes_the_bits_that_zlib_writes(level):
    for content in contents(level):
        pieces = [content[start : start + 9001] for start in range(0, len(content), 9001)]
        for memory, period in ((8, 0), (level, 0), (9, 8192)):
            ours = b"".join(Recipe(True, level, memory, period).deflate(pieces))
            assert ours == by_zlib(content, level, memory, period)


@classic_zlib
@pytest.mark.parametrize("settings", [(1, 8, 0), (9, 9, 0), (6, 8, 8192)])
def test_the_settings_of_a_stream_are_found(settings):
    content = list(contents(0))[1]
    stored = by_zlib(content, *settings)
    recipe = find_recipe(np.frombuffer(content, np.uint8), np.frombuffer(stored, np.uint8), Recipe(True))
    assert b"".join(recipe.deflate([content])) == stored


@pytest.mark.parametrize(
    ("stored", "cause"),
    [(zlib.compress(bytes(101)), "more than"), (zlib.compress(bytes(50))[:-3], "cut short"), (b"nonsense", "damaged")],
)
def test_a_stream_that_is_too_long_cut_or_damaged_is_refused(stored, cause):
    with pytest.raises(SigfoldError, match=cause):
        list(inflated([stored], True, 100))
