"""What figures and text share: reading a result, and writing its numbers."""
