"""`compare`: one web under several assumptions."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from ...engine.common.choices import choices
from ...engine.common.errors import CalibrationError, InputError, SimulationError, as_list, require_keys, warn
from ...engine.common.notes import announce
from ...engine.common.threads import as_finished
from ...engine.model.model import Model
from ...engine.model.responses import NINE_RESPONSES, RESPONSES
from ...engine.model.scenarios.checking import SCENARIO_NOTES, scenario_name
from ...engine.model.seasons import FORCINGS
from ...engine.model.settings import SETTING_KEYS, sample_times
from ...engine.results.stored_model import model_from_result
from ...parameterisation.formats.run_plan import OPTION_KEYS, Plan
from ...parameterisation.formats.series.scenario_calendar import warn_of_variants_calendars
from ...parameterisation.rules.options import REGULATION_RULES
from ...parameterisation.rules.registry import RULES, rule_name
from ...parameterisation.sources import NamedPlans, all_plans
from ...parameterisation.webs.diet_web import DietWeb
from ...parameterisation.webs.web import Web
from ..simulation import simulate
from .calibrated import calibration_scores, calibrations
from .stacking import Failure, stack_variants

if TYPE_CHECKING:
    from ...parameterisation.sources import Source

_AXES = {"response": list(RESPONSES), "self_regulation": REGULATION_RULES, "forcing": FORCINGS}
_BY_RULE: dict[str, dict[str, list[Any]]] = {
    **{rule: {"vulnerability": [1.5, 2.0, 5.0, 10.0]} for rule in ("flows", "metabolic")},
    "bioenergetic": {"response": ["type3-interference", "type3", "beddington-deangelis", "type2"]},
}

Choices = str | Mapping[str, str] | Sequence[str | Mapping[str, str]] | None


class _Variant(NamedTuple):
    labels: dict[str, str]  # what sets it apart, by axis
    model: Callable[[], Model]


def _has_scenario(plan: Plan) -> bool:
    return bool(plan.scenario if plan.scenario is not None else isinstance(plan.base, Model) and plan.base.scenario)


def _default_axes(plan: Plan) -> dict[str, list[Any]]:
    """What a web is compared over when nothing else tells its variants apart."""
    if not isinstance(plan.base, DietWeb):
        own = _BY_RULE[rule_name(plan.base)] if isinstance(plan.base, Web) else {}
        return {axis: values for axis, values in own.items() if axis not in plan.options}
    regulation = plan.base.own_rates["self_regulation"][:, np.array(plan.base.role) == "predator"]
    rules = ["model", "data", "table"] if not np.isnan(regulation).all() else ["model", "data"]
    axes: dict[str, list[Any]] = {
        "response": [None] * any(plan.base.response) + ["type1", "type2"],
        "self_regulation": rules,
    }
    return {axis: own for axis, own in axes.items() if axis not in plan.options}


def _variants(plans: Mapping[str, Plan], axes: dict[str, list[Any]], options: Mapping[str, Any]) -> list[_Variant]:
    variants = []
    for name, plan in plans.items():
        # Named variants are the comparison; otherwise a scenario is set against its baseline.
        pairs = {"": plan} if name or not _has_scenario(plan) else {"baseline": replace(plan, scenario={}), "": plan}
        uses_defaults = not name and len(pairs) == 1 and (not axes or isinstance(plan.base, DietWeb))
        own_axes = (_default_axes(plan) if uses_defaults else {}) | axes
        ordered = [axis for axis in (*_AXES, "vulnerability") if axis in own_axes]
        for combination in product(*(own_axes[axis] for axis in ordered)):
            chosen = dict(zip(ordered, combination, strict=True))
            labels = {axis: _label(choice) for axis, choice in chosen.items()}
            for kind, own in pairs.items():
                scenario = {"scenario": kind or _scenario_label(plan)} if len(pairs) > 1 else {}
                variants.append(_Variant({"name": name, **labels, **scenario}, partial(own.model, **chosen, **options)))
    return variants


def _vulnerabilities(given: Any) -> list[Any]:
    listed = given.split(",") if isinstance(given, str) else [given] if isinstance(given, Mapping) else as_list(given)
    try:
        return [own if isinstance(own, Mapping) else float(own) for own in listed or [""]]
    except (TypeError, ValueError):
        raise InputError(f"vulnerability is {given!r}. Give numbers above 1, as in 1.5,2,10.") from None


def _label(choice: str | float | Mapping[str, str] | None) -> str:
    if isinstance(choice, float):
        return f"vulnerability {choice:g}"
    if choice is None:
        return "own responses"
    return choice if isinstance(choice, str) else " ".join(f"{name}={own}" for name, own in choice.items())


def _scenario_label(plan: Plan) -> str:
    if plan.scenario is None and isinstance(plan.base, Model):
        return scenario_name(plan.base)
    return str(plan.scenario.get("name") or "scenario") if isinstance(plan.scenario, Mapping) else "scenario"


def _names(variants: Sequence[_Variant]) -> list[str]:
    """From the labels that differ."""
    axes = dict.fromkeys(axis for variant in variants for axis in variant.labels)
    differing = [axis for axis in axes if len({variant.labels.get(axis) for variant in variants}) > 1] or axes
    names = ["/".join(filter(None, map(variant.labels.get, differing))) or "as given" for variant in variants]
    return [name if names.count(name) == 1 else f"{name} {at + 1}" for at, name in enumerate(names)]


def _given_axes(plans: Mapping[str, Plan], given: Mapping[str, Any], vulnerability: Any) -> dict[str, list[Any]]:
    """Return the choices that the user asked to compare, as a list for each option."""
    usual = [RULES[rule_name(plan.base)].defaults.response for plan in plans.values() if isinstance(plan.base, Web)]
    every = {"response": tuple(dict.fromkeys([*(own for own in usual if own not in NINE_RESPONSES), *NINE_RESPONSES]))}
    axes = {
        axis: choices(axis, own, _AXES[axis], with_tables=axis == "response", every=every.get(axis, ()))
        for axis, own in given.items()
        if own is not None
    }
    axes |= {} if vulnerability is None else {"vulnerability": _vulnerabilities(vulnerability)}
    return axes


def variant_models(plans: Mapping[str, Plan], **options: Any) -> list[Model | None]:
    """Return the model of each variant that `compare` would run, or None for one that has no rates.

    `options` are those of `parameterise`. The command line uses this to learn the size of a comparison beforehand.
    """
    given = {axis: options.pop(axis, None) for axis in _AXES}
    axes = _given_axes(plans, given, options.pop("vulnerability", None))
    models: list[Model | None] = []
    for variant in _variants(plans, axes, options):
        try:
            models.append(variant.model())
        except CalibrationError:
            models.append(None)
    return models


def _run(task: tuple[int, Model]) -> xr.Dataset | SimulationError:
    try:
        return simulate(task[1])
    except SimulationError as error:
        return error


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
    """Run every combination of the given responses, self-regulation rules, forcings and vulnerabilities, in parallel.

    `web` is a Web, a Model, or anything that `read_model` takes. By default a web is compared over "type1" and "type2",
    and over "model", "data" and, where it has that column, "table"; a budget over the vulnerabilities 1.5, 2, 5
    and 10. With a scenario, the default is to compare it with
    its baseline; for a run file with variants, it is those. `options` are the other keywords of `parameterise`, and
    `duration`, `sample_every`, `rtol` and `extinction_threshold`.

    `calibrate` calibrates each variant first, and says how much its rates had to change. It also scores how well each
    predicts left-out data, which takes five times as long again, unless `cross_validate` is False. A dict gives
    its `census_error`, `diet_error` and `priors`.

    The result is that of `simulate` with a `variant` dimension. A variant that has no rates, or cannot be run, has its
    reason in `failure`, and the others are not affected. If none runs, the first one's error is raised.
    """
    require_keys(
        options, [key for key in (*OPTION_KEYS, *SETTING_KEYS) if key not in (*_AXES, "vulnerability", "years")]
    )
    settings = {"years": years} | {key: options.pop(key) for key in SETTING_KEYS if key in options}
    given = {"response": response, "self_regulation": self_regulation, "forcing": forcing}
    plans = {}
    for name, plan in all_plans(web).items():
        plans[name] = replace(
            plan, settings=(*plan.settings, settings), scenario=plan.scenario if scenario is None else scenario
        )

    variants = _variants(plans, _given_axes(plans, given, vulnerability), options)
    outcomes: dict[int, xr.Dataset | CalibrationError | SimulationError] = {}
    models = {}
    for at, variant in enumerate(variants):
        try:
            models[at] = variant.model()
            sample_times(models[at], copies=2 * len(variants))
        except CalibrationError as error:
            outcomes[at] = error
    # An option that one variant has no use for is meant for another.
    notes = Counter(note for model in models.values() for note in set(model.notes))
    announce(sorted(note for note in notes if notes[note] == len(models) or note.startswith(SCENARIO_NOTES)))
    warn_of_variants_calendars(models.values())
    scores, calibrates = {}, isinstance(calibrate, Mapping) or calibrate
    if cross_validate is not None and not calibrates:
        warn("cross_validate has no effect without calibrate.")
    labels = [own.labels for own in variants]
    how = {**(calibrate if isinstance(calibrate, Mapping) else {}), "cross_validate": cross_validate is not False}
    for at, found in (calibrations(labels, models, how, threads) if calibrates else {}).items():
        own = models.pop(at)
        if isinstance(found, CalibrationError):
            outcomes[at] = found
        else:
            models[at] = replace(model_from_result(found), scenario=own.scenario, continues=own.continues)
            scores[at] = calibration_scores(found)
    for (at, _), run in as_finished(_run, models.items(), threads):
        outcomes[at] = run.assign(scores[at]) if at in scores and isinstance(run, xr.Dataset) else run
    if isinstance(first := outcomes[0], Exception) and all(isinstance(own, Exception) for own in outcomes.values()):
        raise first
    runs = {
        name: Failure(str(outcome), variant.labels) if isinstance(outcome := outcomes[at], Exception) else outcome
        for at, (name, variant) in enumerate(zip(_names(variants), variants, strict=True))
    }
    return stack_variants(runs)
