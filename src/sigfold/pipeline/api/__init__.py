"""The public calls, and what they give back."""
