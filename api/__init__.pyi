# The public names. Each loads on first use, so that `--help` does not wait for numba and xarray.
from . import figures as figures
from .analysis.calibration.calibrate import calibrate as calibrate
from .analysis.comparison.variants import compare as compare
from .analysis.ensemble import ensemble as ensemble
from .analysis.fitting.selection import fit as fit
from .analysis.removals import removals as removals
from .analysis.scan import scan as scan
from .analysis.sensitivity import sensitivity as sensitivity
from .analysis.stability.annual_cycle import annual_cycle as annual_cycle
from .analysis.structure.graphs import save_graphml as save_graphml
from .analysis.structure.graphs import to_networkx as to_networkx
from .analysis.structure.metrics import structure as structure
from .engine.common.errors import InputError as InputError
from .engine.common.errors import SimulationError as SimulationError
from .engine.model.model import Model as Model
from .engine.results.fluxes import fluxes as fluxes
from .engine.results.netcdf import open_result as open_result
from .engine.results.netcdf import save_result as save_result
from .engine.simulation import simulate as simulate
from .parameterisation.formats.examples import examples as examples
from .parameterisation.formats.rates.direct import build_model as build_model
from .parameterisation.formats.rates.folder import save_rates as save_rates
from .parameterisation.formats.webs.reading import read_web as read_web
from .parameterisation.formats.webs.writing import init as init
from .parameterisation.formats.webs.writing import save_web as save_web
from .parameterisation.importers.bialowieza import import_bialowieza as import_bialowieza
from .parameterisation.importers.download import fetch as fetch
from .parameterisation.rules.estimation import parameterise as parameterise
from .parameterisation.sources import read_model as read_model
from .parameterisation.synthetic.forest import synthetic_web as synthetic_web
from .parameterisation.web import Web as Web
from .reporting.exports import export_figures as export_figures
from .reporting.exports import export_tables as export_tables
from .reporting.report import report as report
from .reporting.summary import summary as summary

__version__: str
