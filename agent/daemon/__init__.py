"""The loop that joins bridge, diagnosis, store, uplink and web."""
