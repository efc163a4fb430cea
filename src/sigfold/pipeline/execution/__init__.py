"""Threads, batches, clusters and progress."""
