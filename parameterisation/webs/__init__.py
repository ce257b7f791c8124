"""The kinds of field data: diet tables and budgets."""
