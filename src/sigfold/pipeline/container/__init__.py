"""The bytes of a .sigf (docs/format.md), and how they decode."""
