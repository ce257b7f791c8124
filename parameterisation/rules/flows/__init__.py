"""The rule `flows`: rates with which each season of a budget is a steady state."""
