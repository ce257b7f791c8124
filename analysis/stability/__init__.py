"""The annual cycle or equilibrium, and how stable it is."""
