"""One parameter through a range."""
