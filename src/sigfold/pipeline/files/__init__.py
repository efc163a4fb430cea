"""Archives on disk: sources, folders, atomic outputs, and runs over many files."""
