"""Signal to bytes and back, without a fold."""
