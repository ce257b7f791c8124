"""Each figure is a function from a result to a Matplotlib figure."""
