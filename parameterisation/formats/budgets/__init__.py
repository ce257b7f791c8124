"""Reading and writing budgets, which are tables of pools and flows."""
