"""Monthly sunshine and radiation anywhere, kriged from a table of stations."""
