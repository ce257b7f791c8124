"""Numerical methods that several studies share."""
