"""Fitting a whole web to its censuses, by the smallest changes of its rates."""
