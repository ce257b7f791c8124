"""Our own files: webs, rates, run files and time series."""
