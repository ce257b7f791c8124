"""The summary, the report, the figures and the tables for the result of `compare`."""
