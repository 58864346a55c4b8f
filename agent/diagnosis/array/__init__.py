"""Array faults: each says what it predicts, one scorer compares them, and one tracker alerts."""
