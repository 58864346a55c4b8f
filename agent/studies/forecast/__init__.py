"""Training and testing the irradiance forecasts, with numpy alone."""
