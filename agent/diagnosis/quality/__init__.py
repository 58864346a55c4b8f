"""Sensors that have failed, so that their readings are not blamed on the plant."""
