"""What one call asks for: its target, its selection of samples and its other options."""
