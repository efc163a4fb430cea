"""The analysis that decides what is coded. Nothing here is the format, so any number may be tuned."""
