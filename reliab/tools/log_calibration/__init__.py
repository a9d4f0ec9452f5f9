"""Calibration to a log of outages: where each fault was, and what that says of λ and r."""
