"""Arrays that need not be in memory, and the fields that bytes are made of."""
