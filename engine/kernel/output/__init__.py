"""What a run records on its way: biomasses and catches."""
