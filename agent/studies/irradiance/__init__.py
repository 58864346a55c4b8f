"""Comparing irradiance models on a log, fitting them to it, and estimating from it."""
