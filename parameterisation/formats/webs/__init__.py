"""A web as tables of species, biomasses and diets."""
