"""A virtual site with faults to inject."""
