"""Files on disk: sources, folders and atomic outputs."""
