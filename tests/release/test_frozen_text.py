"""The two re-creators of deflate streams are formats: they give these bytes on every build."""

import hashlib

from sigfold._native import deflate
from sigfold.formats.shared.deflate import Recipe

TEXT = b"".join(b"%d," % (n * n % 1009) for n in range(40_000))


def digest(parts):
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def test_the_deflater_writes_what_zlib_1_2_13_writes():
    assert digest(b"".join(Recipe(True, level).deflate([TEXT])) for level in range(1, 10)) == "720cabe000d34db7"


def test_every_level_predicts_the_tokens_that_it_did_in_the_first_release():
    stream = b"".join(Recipe(False, 5).deflate([TEXT]))
    diffs = [deflate.make_diff(level, iter([stream]), iter([TEXT]), len(TEXT) + 1)[0] for level in range(1, 10)]
    assert digest(diffs) == "ec4a6072a77a8264"
    for level, diff in enumerate(diffs, 1):
        pieces = []
        deflate.apply_diff(level, diff, iter([TEXT]), pieces.append)
        assert b"".join(pieces) == stream
