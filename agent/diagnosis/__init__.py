"""Records in, findings and alerts out. No I/O and no clock."""
