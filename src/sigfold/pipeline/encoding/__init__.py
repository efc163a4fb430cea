"""From tracks to an archive: the target search, `auto`, and the check of what was written."""
