"""What the studies share: varied members, chunks, checkpoints, Dask and progress."""
