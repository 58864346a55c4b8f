"""Array faults: the measured point held against the double-diode curve."""
