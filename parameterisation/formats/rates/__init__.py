"""Models that are given as their rates: in a folder, in a run file, in Python or as the result of a fit."""
