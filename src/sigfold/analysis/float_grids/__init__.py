"""Floats that were made from a converter's integer codes, and the search for that arithmetic."""
