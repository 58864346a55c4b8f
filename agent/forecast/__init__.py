"""Hourly irradiance forecasts: the stored model, and prediction with numpy alone."""

from agent.forecast.model import ForecastModel

__all__ = ["ForecastModel"]
