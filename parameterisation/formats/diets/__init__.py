"""Our tables of diets, censuses and life histories."""
