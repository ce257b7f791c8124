"""Fitting functional responses to a time series of a prey and its predator, by Jost's method."""
