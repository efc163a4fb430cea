"""Benchmarks, reproductions of papers, and training. Run them from the top folder with `python -m scripts...`."""
