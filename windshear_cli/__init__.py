"""Graded wind-shear and turbulence products from Doppler weather-radar volumes."""
