"""Letting a time series choose the functional response, by Jost's method."""
