"""Warnings of the parts of a scenario that a web's structure does not show, since it takes no run."""

from ...engine.common.errors import as_list, warn
from ...engine.model.model import Model
from ...engine.model.scenarios.entries import Entry, parts_left_out
from ...parameterisation.formats.run_plan import Plan


def _model_with_scenario(plan: Plan) -> Model | None:
    """Return the plan's model if it has a scenario. Otherwise none is built, since the web may lack the data."""
    if plan.scenario or (isinstance(plan.base, Model) and plan.base.scenario):
        return plan.model()
    return None


def _is_fishing(key: str, entry: Entry) -> bool:
    """Return whether an entry of the scenario's list `key` is a harvest, or changes a harvest or an effort."""
    return key == "harvest" or as_list(entry.get("change", [])) in (["effort"], ["harvest"])


def warn_of_all_but_fishing(plan: Plan) -> None:
    """Warn that the metrics of structure ignore the plan's scenario, apart from its harvests and effort."""
    model = _model_with_scenario(plan)
    if model is None:
        return
    parts = parts_left_out(model, _is_fishing)
    if parts:
        warn(
            "The structure is that of the web as it was given, and only its trophic impacts count harvests and effort. "
            f"These parts of the scenario are left out: {'; '.join(parts)}. Their effect on the diets shows in a run."
        )


def warn_of_whole_scenario(plan: Plan) -> None:
    """Warn that a graph ignores every part of the plan's scenario."""
    model = _model_with_scenario(plan)
    if model is None:
        return
    parts = parts_left_out(model, lambda _key, _entry: False)
    if parts:
        warn(
            f"The graph is that of the web as it was given. The scenario is left out: {'; '.join(parts)}. Its effect "
            "on the links shows in the fluxes of a run."
        )
