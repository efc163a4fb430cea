"""Where the real recordings are, for the tests that need them."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("SIGFOLD_DATA") or ROOT.parent / "shared" / "data")

needs_recordings = pytest.mark.skipif(not DATA.is_dir(), reason="no real recordings: set SIGFOLD_DATA to their folder")


def real(*patterns):
    """Paths as test parameters, or one parameter that skips when the recordings are not there."""
    if not DATA.is_dir():
        return [pytest.param(None, marks=needs_recordings, id="absent")]
    paths = sorted(path for pattern in patterns for path in DATA.glob(pattern))
    assert paths, f"nothing in {DATA} matches {patterns}"
    return [pytest.param(path, id=path.relative_to(DATA).as_posix()) for path in paths]
