"""Calibrate a database of failure rates and repair times to observed indices."""
