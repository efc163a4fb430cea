"""Matrix to bytes and back."""
