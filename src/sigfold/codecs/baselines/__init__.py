"""The other published coders. The work is done in native/baselines."""
