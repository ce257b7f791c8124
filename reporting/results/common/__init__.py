"""What the kinds of result share."""
