"""The compiled core: one module for each library in `native/`."""
