"""Made-up webs of any size."""
