"""The sentences, the tables and the figures for the result of `calibrate`."""
