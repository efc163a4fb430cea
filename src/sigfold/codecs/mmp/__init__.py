"""The pattern-matching codec of Melo 2014. The work is done in native/mmp."""
