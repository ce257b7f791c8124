"""Running a model, and the studies that analyse it or run it many times."""
