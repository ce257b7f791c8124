"""Scenarios: what is done to a web during a run. `parts.py` has the interface of a part, and `kinds/` its members."""
