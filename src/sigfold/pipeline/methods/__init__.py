"""What a call asks for: the registry of steps and codecs, methods, and targets."""
