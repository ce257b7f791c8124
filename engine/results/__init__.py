"""The dataset of a run: its variables, its diagnostics and its file."""
