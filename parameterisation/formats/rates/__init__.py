"""A Model given as its rates: in a folder, a run file, Python or a fit."""
