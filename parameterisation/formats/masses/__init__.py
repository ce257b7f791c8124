"""Our tables of body masses and links."""
