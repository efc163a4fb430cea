"""File to recording and back, one module a format."""
