"""Methods, the target search, chunks, the container, archives and folders."""
