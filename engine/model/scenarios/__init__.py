"""Harvests, events, changes of the seasons, drivers, and good and bad years."""
