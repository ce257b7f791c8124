"""Warnings of the parts of a scenario that a web's structure does not show, since it takes no run."""

from ...engine.common.errors import as_list, warn
from ...engine.model.model import Model
from ...engine.model.scenarios.entries import Entry, parts_left_out
from ...parameterisation.formats.run_plan import Plan


def _model_with_scenario(plan: Plan) -> Model | None:
    if plan.scenario or (isinstance(plan.base, Model) and plan.base.scenario):
        return plan.model()
    return None


def _is_fishing(key: str, entry: Entry) -> bool:
    return key == "harvest" or as_list(entry.get("change", [])) in (["effort"], ["harvest"])


def warn_of_all_but_fishing(plan: Plan) -> None:
    model = _model_with_scenario(plan)
    if model and (parts := parts_left_out(model, _is_fishing)):
        warn(
            "The structure is that of the web as it was given, and only its trophic impacts count harvests and effort. "
            f"These parts of the scenario are left out: {'; '.join(parts)}. Their effect on the diets shows in a run."
        )


def warn_of_whole_scenario(plan: Plan) -> None:
    model = _model_with_scenario(plan)
    if model and (parts := parts_left_out(model, lambda _key, _entry: False)):
        warn(
            f"The graph is that of the web as it was given. The scenario is left out: {'; '.join(parts)}. Its effect "
            "on the links shows in the fluxes of a run."
        )
