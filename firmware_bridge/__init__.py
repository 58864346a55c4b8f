"""Devices in, named readings out."""
