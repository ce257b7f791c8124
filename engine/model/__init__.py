"""The Model: its rates, functional responses, calendar, scenario and settings."""
