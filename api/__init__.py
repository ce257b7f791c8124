"""Seasonal food webs: from diet and biomass tables to simulated dynamics.

web = seasonweb.read_web("demo")
model = seasonweb.parameterise(web, response="type2")
result = seasonweb.simulate(model, years=100)
print(seasonweb.summary(result))

The names in `__all__` are the public interface. The other modules are internal.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from . import figures as figures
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
    from .reporting.page.html import report as report
    from .reporting.summary import summary as summary

    __version__: str

# Modules load on first use, so that `--help` does not wait for numba and xarray.
_MODULES = {
    "analysis.comparison.variants": ("compare",),
    "analysis.ensemble": ("ensemble",),
    "analysis.fitting.selection": ("fit",),
    "analysis.removals": ("removals",),
    "analysis.scan": ("scan",),
    "analysis.sensitivity": ("sensitivity",),
    "analysis.stability.annual_cycle": ("annual_cycle",),
    "engine.common.errors": ("InputError", "SimulationError"),
    "engine.results.fluxes": ("fluxes",),
    "engine.model.model": ("Model",),
    "engine.results.netcdf": ("open_result", "save_result"),
    "engine.simulation": ("simulate",),
    "parameterisation.importers.bialowieza": ("import_bialowieza",),
    "parameterisation.formats.rates.direct": ("build_model",),
    "parameterisation.importers.download": ("fetch",),
    "parameterisation.rules.estimation": ("parameterise",),
    "parameterisation.formats.examples": ("examples",),
    "analysis.structure.graphs": ("save_graphml", "to_networkx"),
    "parameterisation.formats.rates.folder": ("save_rates",),
    "parameterisation.sources": ("read_model",),
    "analysis.structure.metrics": ("structure",),
    "parameterisation.synthetic.forest": ("synthetic_web",),
    "parameterisation.web": ("Web",),
    "parameterisation.formats.webs.reading": ("init", "read_web", "save_web"),
    "reporting.exports": ("export_figures", "export_tables"),
    "reporting.page.html": ("report",),
    "reporting.summary": ("summary",),
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}

if not _TYPE_CHECKING:
    __all__ = sorted([*_HOME, "figures"])

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _import_module("importlib.metadata").version("seasonweb")
        if name == "figures":
            return _import_module(".figures", __name__)
        if name not in _HOME:
            raise AttributeError(f"module 'seasonweb' has no attribute '{name}'")
        globals()[name] = getattr(_import_module(f".{_HOME[name]}", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
