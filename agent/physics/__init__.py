"""Pure numpy functions over arrays, with pvlib's variable names."""
