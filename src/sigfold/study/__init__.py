"""Studies: methods × recordings × targets through the ordinary pipeline, with statistics and a report."""

from sigfold.study.calls import ablate, compare

__all__ = ["ablate", "compare"]
