"""The streams of `trellis`, and the layers of beats, tones and hidden channels that go before them."""
