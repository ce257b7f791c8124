"""Time series of a prey and its predator."""
