"""Irradiance forecasts from stored models, with numpy alone."""
