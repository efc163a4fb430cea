"""Signal to matrix and back: segmenters and column orderings."""
