"""Many sites watched through a broker."""
