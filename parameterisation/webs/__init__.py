"""The three kinds of field data: diet tables, budgets and body masses."""
