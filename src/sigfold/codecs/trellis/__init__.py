"""`spectral+trellis`, the default lossy coder: layers of beats, tones and components, and then the spectra."""
