"""The standard image and video codecs, and the layout of their pictures."""
