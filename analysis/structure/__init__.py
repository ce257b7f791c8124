"""Who eats whom in each season: metrics and graphs that need no run."""
