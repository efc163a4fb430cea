"""What the pages that sigfold writes share: the look of their figures, and the frame of their HTML."""
