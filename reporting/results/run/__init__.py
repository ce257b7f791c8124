"""A run: its printed summary, its page and its tables."""
