"""The coders, one folder each: matrices or signals to bytes, and back."""
