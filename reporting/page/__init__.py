"""The HTML page: its elements and their layout."""
