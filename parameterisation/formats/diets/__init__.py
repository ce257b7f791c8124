"""Reading and writing webs of diet tables, censuses and life histories."""
