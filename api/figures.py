"""The report's figures. Each takes a result and returns a Matplotlib figure; `savefig` writes PNG, SVG or PDF.

Where a result holds nothing for a figure, an InputError says why.
"""

from .reporting.figures.average_year import heat_map as heat_map
from .reporting.figures.average_year import species_year as species_year
from .reporting.figures.average_year import year_by_group as year_by_group
from .reporting.figures.average_year import year_by_role as year_by_role
from .reporting.figures.field_data import abundance as abundance
from .reporting.figures.field_data import breeding_growth as breeding_growth
from .reporting.figures.field_data import fit as fit
from .reporting.figures.field_data import worst_fit as worst_fit
from .reporting.figures.trajectories import long_run as long_run
from .reporting.figures.trajectories import phase_portrait as phase_portrait
from .reporting.figures.trophic import trophic_impacts as trophic_impacts
from .reporting.figures.trophic import trophic_web as trophic_web
from .reporting.figures.web import flux_diagram as flux_diagram
from .reporting.figures.web import structure as structure
from .reporting.results.calibration.figures import calibration_changes as calibration_changes
from .reporting.results.calibration.figures import calibration_diets as calibration_diets
from .reporting.results.calibration.figures import calibration_fit as calibration_fit
from .reporting.results.calibration.figures import cross_validation as cross_validation
from .reporting.results.comparison.figures import variant_scores as variant_scores
from .reporting.results.comparison.figures import variant_trajectories as variant_trajectories
from .reporting.results.ensemble import biomass_bands as biomass_bands
from .reporting.results.ensemble import persistence_chances as persistence_chances
from .reporting.results.ensemble import risk_curves as risk_curves
from .reporting.results.ensemble import scenario_effects as scenario_effects
from .reporting.results.fit import fit_residuals as fit_residuals
from .reporting.results.fit import fitted_series as fitted_series
from .reporting.results.removals import secondary_extinctions as secondary_extinctions
from .reporting.results.run.catches import catches as catches
from .reporting.results.run.effects import gains_and_losses as gains_and_losses
from .reporting.results.scan import bifurcation as bifurcation
from .reporting.results.scan import yield_curve as yield_curve
from .reporting.results.sensitivity import sobol_indices as sobol_indices
from .reporting.results.stability import invasion_rates as invasion_rates
from .reporting.results.stability import multipliers as multipliers

__all__ = [name for name in dir() if not name.startswith("_")]
