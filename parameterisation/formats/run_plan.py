"""The Plan: a web or a model that has been read, with all that is still to be applied to it before a run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...engine.common.errors import InputError, require_choice, require_keys, require_number
from ...engine.model.model import Model
from ...engine.model.seasons import FORCINGS
from ...engine.model.settings import with_settings
from ..findings import Findings
from ..rules.estimation import estimate
from ..rules.options import warn_of_unused_options
from ..tables.text import default_encoding
from ..webs.web import Web
from .series.drivers import with_loaded_scenario

if TYPE_CHECKING:
    import xarray as xr

# The options of `parameterise`.
OPTION_KEYS = (
    "response",
    "self_regulation",
    "forcing",
    "seasonality",
    "hill",
    "interference",
    "vulnerability",
    "saturation",
)
# The tables of a run file that hold a study's own keywords.
STUDY_KEYS = {
    "ensemble": ("vary", "members", "seed", "trajectories", "risk_below"),
    "sensitivity": ("vary", "samples", "seed"),
}


def _with_options(model: Model, options: Mapping[str, Any]) -> Model:
    """Apply options to a model whose rates are already estimated.

    Such rates fit only the options that they were estimated for, so only their timing over the year can change.
    """
    estimated_for = {
        "response": model.response_label,
        "self_regulation": model.regulation_rule,
        "hill": model.hill,
        "forcing": model.forcing,
    }
    old_seasonality = model.seasonality
    for option, value in options.items():
        if option == "seasonality":
            model = replace(model, seasonality=require_number(option, value, high=1))
        elif option == "forcing" and model.regulation_rule == "given":
            model = replace(model, forcing=require_choice(option, value, FORCINGS))
        elif value != estimated_for.get(option):
            raise InputError(
                f"holds finished rates, made for {option} {estimated_for.get(option, 'as it is')}. "
                f"To use {value}, choose a variant that is made for it, "
                "or start from a web's tables so that the rates are estimated for it."
            )
    findings = Findings()
    if model.calibration and model.seasonality != old_seasonality:
        findings.warn_that("The model was calibrated at another seasonality, so its calibration may no longer hold.")
    warn_of_unused_options(options, model.response, model.calendar, findings)
    return replace(model, notes=model.notes + findings.notes)


def continuing(model: Model, earlier: "xr.Dataset", scenario: Mapping[str, Any] | None) -> Model:
    """Return the model set to start where an earlier run ended. A new scenario is dated by that run's calendar."""
    from ...engine.results.stored_model import continued_from, model_from_result

    if scenario is not None:
        model = with_loaded_scenario(model, scenario, model_from_result(earlier).scenario)
    return continued_from(model, earlier)


@dataclass(frozen=True)
class Plan:
    """What a source holds. It becomes a Model once the user's own options are known."""

    base: Web | Model
    place: str = ""  # the file and variant that errors name
    options: Mapping[str, Any] = field(default_factory=dict)
    settings: tuple[Mapping[str, Any], ...] = ()  # each overrides those before it
    scenario: Mapping[str, Any] | None = None
    continue_from: Path | None = None  # the result of the run to continue
    provenance: Mapping[str, Any] = field(default_factory=dict)
    studies: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # on the run file itself
    encoding: str | None = None  # of the tables that the scenario names
    result_file: Path | None = None  # the result that `base` was read from, if any

    def _rates_for(self, options: Mapping[str, Any]) -> Model:
        if isinstance(self.base, Web):
            return estimate(self.base, options)
        return _with_options(self.base, options)

    def _with_scenario(self, model: Model) -> Model:
        if self.continue_from is not None:
            from ...engine.results.netcdf import as_result

            earlier = as_result(self.continue_from, needs="annual_biomass")
            return continuing(model, earlier, self.scenario)
        if self.scenario is not None:
            return with_loaded_scenario(model, self.scenario)
        return model

    def model(self, **options: Any) -> Model:
        """Return the Model that is ready to run. `options` override those of the Plan."""
        require_keys(options, OPTION_KEYS)
        options = {**self.options, **options}
        try:
            model = self._rates_for(options)
            for settings in self.settings:
                model = with_settings(model, **settings)
            with default_encoding(self.encoding):
                model = self._with_scenario(model)
        except InputError as error:
            raise error.at(self.place) from None
        provenance = replace(model.provenance, **self.provenance)
        return replace(model, provenance=provenance, notes=self.notes + model.notes)
