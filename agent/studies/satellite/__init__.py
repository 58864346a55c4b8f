"""Irradiance at a site from a geostationary satellite's visible images, by GISTEL."""
