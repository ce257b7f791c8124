"""The kinds of part that a scenario can have, with a file for each. `../registry.py` lists them."""
