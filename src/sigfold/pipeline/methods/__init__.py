"""The registry of segmenters, orderings and codecs, and the methods that are made of them."""
