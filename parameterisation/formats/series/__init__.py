"""Reading time series: the counts of a prey and its predator that are fitted, and the drivers of a scenario."""
