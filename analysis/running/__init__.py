"""What the studies share to run a model many times: varied rates, chunks of runs, checkpoints, Dask and progress."""
