"""Listing and naming the variants of a comparison.

An "axis" is an option whose choices are compared, such as the functional response. A "variant" is one combination of
choices, applied to one plan: a web with the options, scenario and settings under which it is to be run.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...engine.common.choices import choices
from ...engine.common.errors import InputError, as_list
from ...engine.model.model import Model
from ...engine.model.responses import COMPARED_RESPONSES, RESPONSES
from ...engine.model.scenarios.checking import scenario_name
from ...engine.model.seasons import FORCINGS
from ...parameterisation.formats.run_plan import Plan
from ...parameterisation.rules.options import REGULATION_RULES
from ...parameterisation.rules.registry import RULES, rule_name
from ...parameterisation.webs.diet_web import DietWeb
from ...parameterisation.webs.web import Web

# The choices to compare, by the name of the option.
Axes = dict[str, list[Any]]

# The name of a variant gives its choices in this order.
AXIS_NAMES = ("response", "self_regulation", "forcing", "vulnerability")
# What is compared by default for the webs that are not diet tables, by the rule that estimates their rates.
_DEFAULT_AXES_BY_RULE: dict[str, Axes] = {
    "flows": {"vulnerability": [1.5, 2.0, 5.0, 10.0]},
    "metabolic": {"vulnerability": [1.5, 2.0, 5.0, 10.0]},
    "bioenergetic": {"response": ["type3-interference", "type3", "beddington-deangelis", "type2"]},
}


class Variant(NamedTuple):
    """One of the models of a comparison, not yet built."""

    labels: dict[str, str]  # what sets it apart: the "name" of its plan, its choice on each axis, and its "scenario"
    build_model: Callable[[], Model]


def _all_responses(plans: Mapping[str, Plan]) -> tuple[str, ...]:
    """Return what "all" stands for: the nine usual responses, after any other that is the default of these webs."""
    defaults = [RULES[rule_name(plan.base)].defaults.response for plan in plans.values() if isinstance(plan.base, Web)]
    unusual = [response for response in dict.fromkeys(defaults) if response not in COMPARED_RESPONSES]
    return (*unusual, *COMPARED_RESPONSES)


def _read_vulnerabilities(given: Any) -> list[Any]:
    """Return the vulnerabilities to compare. Each is a number, or a dict of numbers by species."""
    entries = given.split(",") if isinstance(given, str) else as_list(given)
    refusal = InputError(f"vulnerability is {given!r}. Give numbers above 1, as in 1.5,2,10.")
    if not entries:
        raise refusal
    try:
        return [entry if isinstance(entry, Mapping) else float(entry) for entry in entries]
    except (TypeError, ValueError):
        raise refusal from None


def read_axes(
    plans: Mapping[str, Plan], *, response: Any, self_regulation: Any, forcing: Any, vulnerability: Any
) -> Axes:
    """Return the choices that the user asked to compare, as a list for each option that is not None."""
    axes: Axes = {}
    if response is not None:
        axes["response"] = choices("response", response, list(RESPONSES), with_tables=True, every=_all_responses(plans))
    if self_regulation is not None:
        axes["self_regulation"] = choices("self_regulation", self_regulation, REGULATION_RULES)
    if forcing is not None:
        axes["forcing"] = choices("forcing", forcing, FORCINGS)
    if vulnerability is not None:
        axes["vulnerability"] = _read_vulnerabilities(vulnerability)
    return axes


def _default_axes_of_diet_web(web: DietWeb) -> Axes:
    """Return the two classic responses and rules of self-regulation, with any that the web's own columns give."""
    responses: list[str | None] = ["type1", "type2"]
    if any(web.response):
        responses.insert(0, None)  # None keeps the responses of the table
    rules = ["model", "data"]
    tabled_regulation = web.given_rates["self_regulation"][:, np.array(web.role) == "predator"]
    if not np.isnan(tabled_regulation).all():
        rules.append("table")
    return {"response": responses, "self_regulation": rules}


def _default_axes(plan: Plan) -> Axes:
    """Return what a web is compared over by default. An option that the plan sets is not varied."""
    if isinstance(plan.base, DietWeb):
        axes = _default_axes_of_diet_web(plan.base)
    elif isinstance(plan.base, Web):
        axes = _DEFAULT_AXES_BY_RULE[rule_name(plan.base)]
    else:
        axes = {}
    return {axis: values for axis, values in axes.items() if axis not in plan.options}


def _has_scenario(plan: Plan) -> bool:
    """Return whether the plan has a scenario, or else keeps one that came with its model."""
    if plan.scenario is not None:
        return bool(plan.scenario)
    return isinstance(plan.base, Model) and bool(plan.base.scenario)


def _scenario_label(plan: Plan) -> str:
    """Return the name of the plan's scenario, or "scenario" if it has none."""
    if plan.scenario is None and isinstance(plan.base, Model):
        return scenario_name(plan.base)
    if isinstance(plan.scenario, Mapping) and plan.scenario.get("name"):
        return str(plan.scenario["name"])
    return "scenario"


def _choice_label(choice: str | float | Mapping[str, str] | None) -> str:
    """Return the words for one choice on an axis, as they appear in the name of a variant."""
    if choice is None:
        return "own responses"
    if isinstance(choice, float):
        return f"vulnerability {choice:g}"
    if isinstance(choice, str):
        return choice
    return " ".join(f"{species}={value}" for species, value in choice.items())


def _variants_of_plan(name: str, plan: Plan, axes: Axes, options: Mapping[str, Any]) -> list[Variant]:
    """Return a variant for each combination of choices. `name` is empty unless a run file names this plan."""
    # Named plans are compared with each other. Otherwise a scenario is compared with its baseline, and failing that
    # the default axes are used. Diet tables keep their default axes beside those that the user gives.
    needs_baseline = not name and _has_scenario(plan)
    if not name and not needs_baseline and (not axes or isinstance(plan.base, DietWeb)):
        axes = _default_axes(plan) | axes

    axis_names = [axis for axis in AXIS_NAMES if axis in axes]
    variants = []
    for combination in product(*(axes[axis] for axis in axis_names)):
        choice_by_axis = dict(zip(axis_names, combination, strict=True))
        labels = {"name": name} | {axis: _choice_label(choice) for axis, choice in choice_by_axis.items()}
        if needs_baseline:
            build_baseline = partial(replace(plan, scenario={}).model, **choice_by_axis, **options)
            variants.append(Variant(labels=labels | {"scenario": "baseline"}, build_model=build_baseline))
            labels["scenario"] = _scenario_label(plan)
        variants.append(Variant(labels=labels, build_model=partial(plan.model, **choice_by_axis, **options)))
    return variants


def list_variants(plans: Mapping[str, Plan], axes: Axes, options: Mapping[str, Any]) -> list[Variant]:
    """Return the variants of all the plans. The `options` are keywords of `parameterise` that every variant gets."""
    variants = []
    for name, plan in plans.items():
        variants += _variants_of_plan(name, plan, axes, options)
    return variants


def name_variants(variants: Sequence[Variant]) -> list[str]:
    """Return a distinct name for each variant, such as "type2/data", made of the labels in which they differ."""
    all_keys = list(dict.fromkeys(key for variant in variants for key in variant.labels))
    differing_keys = []
    for key in all_keys:
        if len({variant.labels.get(key) for variant in variants}) > 1:
            differing_keys.append(key)

    names = []
    for variant in variants:
        labels = [variant.labels[key] for key in differing_keys or all_keys if variant.labels.get(key)]
        names.append("/".join(labels) or "as given")

    distinct_names = []
    for number, name in enumerate(names, start=1):
        if names.count(name) > 1:
            name = f"{name} {number}"
        distinct_names.append(name)
    return distinct_names
