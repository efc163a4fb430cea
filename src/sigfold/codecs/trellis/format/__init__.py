"""The decoder (docs/format/trellis.md). This is the format: a change to any number here breaks existing archives."""
