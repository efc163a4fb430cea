"""MMP-Bio, the pattern-matching codec of Melo (2014). The work is done in native/mmp."""

from sigfold.mmp.codec import Mmp

__all__ = ["Mmp"]
