"""What a study measures on each run, beyond size and distortion."""
