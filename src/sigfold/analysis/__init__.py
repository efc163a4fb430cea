"""What samples show of themselves: heartbeats, markers, a converter's grid, the transform that suits them."""
