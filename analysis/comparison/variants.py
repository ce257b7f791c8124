"""The function `compare`, which runs one web under several assumptions. Each set of assumptions is a "variant"."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import xarray as xr

from ...engine.common.errors import CalibrationError, SimulationError, require_keys, warn
from ...engine.common.notes import announce
from ...engine.common.threads import as_finished
from ...engine.model.model import Model
from ...engine.model.scenarios.checking import SCENARIO_NOTES
from ...engine.model.settings import SETTING_KEYS, sample_times
from ...engine.results.stored_model import model_from_result
from ...engine.results.variables import Variables
from ...parameterisation.formats.run_plan import OPTION_KEYS, Plan
from ...parameterisation.formats.series.scenario_calendar import warn_of_variants_calendars
from ...parameterisation.sources import NamedPlans, all_plans
from ..simulation import simulate
from .calibrated import calibrate_variants, calibration_scores
from .combinations import AXIS_NAMES, Variant, list_variants, name_variants, read_axes
from .repeated_warnings import each_warning_once
from .stacking import Failure, stack_variants

if TYPE_CHECKING:
    from ...parameterisation.sources import Source

Choices = str | Mapping[str, str] | Sequence[str | Mapping[str, str]] | None


def variant_models(plans: Mapping[str, Plan], **options: Any) -> list[Model | None]:
    """Return the model of each variant that `compare` would run, or None for one that has no rates.

    `options` are those of `parameterise`. The command line uses this to learn the size of a comparison beforehand.
    """
    choices_by_axis = {axis: options.pop(axis, None) for axis in AXIS_NAMES}
    models: list[Model | None] = []
    for variant in list_variants(plans, read_axes(plans, **choices_by_axis), options):
        try:
            models.append(variant.build_model())
        except CalibrationError:
            models.append(None)
    return models


def _announce_notes(models: Collection[Model]) -> None:
    """Show the warnings that all the models share, and those about any scenario.

    The others are left out, since an option that one variant has no use for is meant for another.
    """
    models_with_note: Counter[str] = Counter()
    for model in models:
        models_with_note.update(set(model.notes))
    notes = []
    for note, count in models_with_note.items():
        if count == len(models) or note.startswith(SCENARIO_NOTES):
            notes.append(note)
    announce(sorted(notes))


class _Comparison:
    """Takes the variants through their stages. One that fails keeps its error, and sits out the later stages."""

    def __init__(self, variants: Sequence[Variant], threads: int | None) -> None:
        self.variants = variants
        self.threads = threads
        # These are all by the number of the variant.
        self.models: dict[int, Model] = {}
        self.scores: dict[int, Variables] = {}
        self.runs: dict[int, xr.Dataset] = {}
        self.errors: dict[int, CalibrationError | SimulationError] = {}

    def build_models(self) -> None:
        """Estimate the rates of every variant, and show the warnings about them."""
        for number, variant in enumerate(self.variants):
            try:
                model = variant.build_model()
            except CalibrationError as error:
                self.errors[number] = error
                continue
            # This refuses an output that is too large. Each run is held twice: alone, and in the stacked result.
            sample_times(model, copies=2 * len(self.variants))
            self.models[number] = model
        _announce_notes(self.models.values())
        warn_of_variants_calendars(self.models.values())

    def calibrate(self, options: Mapping[str, Any]) -> None:
        """Replace each model by its calibrated one. The `options` are keywords of `calibrate`."""
        labels = [variant.labels for variant in self.variants]
        for number, calibration in calibrate_variants(labels, self.models, options, self.threads).items():
            original = self.models.pop(number)
            if isinstance(calibration, CalibrationError):
                self.errors[number] = calibration
                continue
            calibrated = model_from_result(calibration)
            self.models[number] = replace(calibrated, scenario=original.scenario, continues=original.continues)
            self.scores[number] = calibration_scores(calibration)

    def _try_to_run(self, number: int) -> xr.Dataset | SimulationError:
        """Return a variant's run, or its error, so that one failure does not stop the other variants."""
        try:
            return simulate(self.models[number])
        except SimulationError as error:
            return error

    def run(self) -> None:
        """Run the models in parallel."""
        for number, outcome in as_finished(self._try_to_run, self.models, self.threads):
            if isinstance(outcome, SimulationError):
                self.errors[number] = outcome
            else:
                self.runs[number] = outcome.assign(self.scores.get(number, {}))

    def result(self) -> xr.Dataset:
        """Return all the variants in one dataset. If none of them ran, raise the error of the first."""
        if not self.runs:
            raise self.errors[0]
        outcomes: dict[str, xr.Dataset | Failure] = {}
        for number, name in enumerate(name_variants(self.variants)):
            if number in self.runs:
                outcomes[name] = self.runs[number]
            else:
                outcomes[name] = Failure(reason=str(self.errors[number]), labels=self.variants[number].labels)
        return stack_variants(outcomes)


def _read_plans(
    web: "Source | NamedPlans", settings: dict[str, Any], scenario: Mapping[str, Any] | None
) -> dict[str, Plan]:
    """Return the plans of a web or a run file by name, with the caller's settings and scenario in place of theirs."""
    plans = {}
    for name, plan in all_plans(web).items():
        plans[name] = replace(plan, settings=(*plan.settings, settings))
        if scenario is not None:
            plans[name] = replace(plans[name], scenario=scenario)
    return plans


def compare(
    web: "Source | NamedPlans",
    response: Choices = None,
    self_regulation: Choices = None,
    forcing: Choices = None,
    years: float | None = None,
    *,
    scenario: Mapping[str, Any] | None = None,
    vulnerability: Any = None,
    calibrate: bool | Mapping[str, Any] = False,
    cross_validate: bool | None = None,
    threads: int | None = None,
    **options: Any,
) -> xr.Dataset:
    """Run a web under every combination of the given assumptions, to see how much they matter.

    Each combination is a variant. The defaults below apply to a plain web. A web with a scenario is compared with its
    baseline instead, and a run file that names variants is compared over those.

    Parameters
    ----------
    web : Web, Model, str or path
        The web, or anything that `read_model` takes.
    response : str, dict or list, optional
        The functional responses to compare, or "all". A dict gives responses by species, group or role. The default
        for diet tables is "type1" and "type2".
    self_regulation : str or list of str, optional
        The rules of self-regulation to compare, or "all". The default for diet tables is "model", "data" and, where
        the web has that column, "table".
    forcing : str or list of str, optional
        The seasonal forcings to compare: "sine", "step" or "all".
    years : float, optional
        The length of each run in years. The default is the model's, which is 100 for a web.
    scenario : dict, optional
        Harvests, events, drivers and random years, as in `simulate`.
    vulnerability : float, dict or list, optional
        The vulnerabilities of the foraging arena to compare, each above 1. The default for a budget is 1.5, 2, 5
        and 10.
    calibrate : bool or dict, default False
        Whether to calibrate each variant first, and report how much its rates had to change. A dict gives the
        `census_error`, `diet_error` and `priors` of the calibration.
    cross_validate : bool, optional
        Whether to score how well each calibrated variant predicts data that were left out. It is done by default, and
        takes five times as long again.
    threads : int, optional
        The number of variants to run at once. The default is one for each core.
    **options
        Further keywords, which are the same for all variants. These are those of `parameterise`:

        - ``seasonality`` : a factor from 0 to 1 on each rate's departure from its yearly mean, by default 1.
        - ``hill`` : the exponent of the sigmoid responses, which has no unit.
        - ``interference`` : the strength of interference between predators, which has no unit.
        - ``saturation`` : the share of its maximum intake that a consumer of a budget eats, by default 0.5.

        These are those of `simulate`:

        - ``duration`` : the length of each run in the model's unit of time, in place of `years`.
        - ``sample_every`` : the time between samples, in the model's unit. By default they are weekly.
        - ``rtol`` : the relative error allowed to each species in one step, by default 1e-5.
        - ``extinction_threshold`` : the biomass below which a species dies out, by default 1e-6 g/ha for diet tables.
        - ``method`` : "auto" (the default), "Adams", "Radau", "BDF" or "LSODA".
        - ``transient`` : the time that the diagnostics leave out of a run with no seasons, by default half of it.

    Returns
    -------
    xarray.Dataset
        The result of `simulate`, with the further dimension `variant`. A variant that has no rates, or cannot be run,
        has its reason in `failure`, and the others are not affected.

    Raises
    ------
    InputError
        If an option is not valid, or the variants differ in their species, links, seasons or settings.
    SimulationError
        If no variant can be run. The error is that of the first.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.compare("meadow", response=["type1", "type2"], self_regulation="model", years=5)
    >>> result["variant"].values.tolist()
    ['type1', 'type2']
    """
    require_keys(options, [key for key in (*OPTION_KEYS, *SETTING_KEYS) if key not in (*AXIS_NAMES, "years")])
    settings = {"years": years} | {key: options.pop(key) for key in SETTING_KEYS if key in options}
    with each_warning_once():
        plans = _read_plans(web, settings, scenario)
        axes = read_axes(
            plans, response=response, self_regulation=self_regulation, forcing=forcing, vulnerability=vulnerability
        )
        comparison = _Comparison(list_variants(plans, axes, options), threads)
        comparison.build_models()
        validation = {"cross_validate": cross_validate is not False}
        if isinstance(calibrate, Mapping):
            comparison.calibrate({**calibrate, **validation})
        elif calibrate:
            comparison.calibrate(validation)
        elif cross_validate is not None:
            warn("cross_validate has no effect without calibrate.")
        comparison.run()
    return comparison.result()
