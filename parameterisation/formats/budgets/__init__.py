"""Our own tables of pools and flows."""
