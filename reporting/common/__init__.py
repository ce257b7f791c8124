"""What the figures, the text and the exports share: reading a result, and writing its numbers."""
