"""Reading and checking tables, and the rules that turn them into rates."""
