"""Rates from body masses and links."""
