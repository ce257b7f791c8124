"""The report's figures. Each takes a result and returns a Matplotlib figure; `savefig` writes PNG, SVG or PDF.

Where a result holds nothing for a figure, an InputError says why.
"""

from .reporting.figures.average_year import heat_map, species_year, year_by_group, year_by_role
from .reporting.figures.field_data import abundance, breeding_growth, fit, worst_fit
from .reporting.figures.fits import fit_residuals, fitted_series
from .reporting.figures.studies import (
    bifurcation,
    biomass_bands,
    invasion_rates,
    multipliers,
    persistence_chances,
    secondary_extinctions,
    sobol_indices,
)
from .reporting.figures.trajectories import long_run, phase_portrait
from .reporting.figures.variants import variant_scores, variant_trajectories
from .reporting.figures.web import flux_diagram, structure

__all__ = [
    "abundance",
    "bifurcation",
    "biomass_bands",
    "breeding_growth",
    "fit",
    "fit_residuals",
    "fitted_series",
    "flux_diagram",
    "heat_map",
    "invasion_rates",
    "long_run",
    "multipliers",
    "persistence_chances",
    "phase_portrait",
    "secondary_extinctions",
    "sobol_indices",
    "species_year",
    "structure",
    "variant_scores",
    "variant_trajectories",
    "worst_fit",
    "year_by_group",
    "year_by_role",
]
