"""Turning an Ecopath model into a budget: seasonweb's tables of pools and of the flows between them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError
from ....engine.common.notes import LIFE_STAGES
from ...findings import Findings
from ...tables.budget_units import split_flow_unit
from ...tables.sheet import Cell
from ..importer import Conversion
from ..pool_names import distinct_names
from .balance import balance, dead_matter, detritus_flows
from .model import CONSUMER, DETRITUS, PRODUCER, EcopathModel

_NEGLIGIBLE_FLOW = 1e-50
_SHARE_DECIMALS = 12  # so that shares which add up to 1 but for rounding leave nothing to export


class _FlowTable:
    """The rows of the table `flows`, as they are collected."""

    def __init__(self, pool_names: Sequence[str]) -> None:
        self.pool_names = pool_names
        self.rows: list[dict[str, Cell]] = []

    def add(self, source: str, target: str, amount: float, *, kind: str = "", fleet: str = "") -> None:
        if abs(amount) > _NEGLIGIBLE_FLOW:
            self.rows.append({"from": source, "to": target, "flow": float(amount), "kind": kind, "fleet": fleet})

    def add_dead_matter(
        self, source: str, amount: float, fate: Floats, *, kind: str = "", fleet: str = "", emigration: float = 0
    ) -> None:
        """Share an amount among the detritus pools by its `fate`, and export the rest along with any `emigration`."""
        shares = fate / max(fate.sum(), 1)  # rounded shares may add up to a little over 1
        for pool in np.flatnonzero(shares).tolist():
            self.add(source, self.pool_names[pool], amount * shares[pool], kind=kind, fleet=fleet)
        exported_share = round(1 - shares.sum(), _SHARE_DECIMALS)
        self.add(source, "export", amount * exported_share + emigration, kind=kind, fleet=fleet)


def _flow_rows(model: EcopathModel, names: Sequence[str]) -> list[dict[str, Cell]]:
    """Return every flow of a balanced model, group by group."""
    flows = _FlowTable(names)
    deaths, waste = dead_matter(model)
    _, surplus = detritus_flows(model)
    eaten = model.eaten  # (food, eater)
    production = model.biomass * model.production
    imported_food = model.biomass * model.consumption * model.imported_share
    import_by_role = {CONSUMER: imported_food, PRODUCER: production, DETRITUS: model.detritus_import}
    for group, name in enumerate(names):
        if model.left_out[group]:
            continue
        role = model.roles[group]
        flows.add("import", name, import_by_role[role][group])
        if role != DETRITUS:
            flows.add("immigration", name, model.immigration[group])
        for eater in np.flatnonzero(eaten[group]).tolist():
            flows.add(name, names[eater], eaten[group, eater])
        fate = model.fate[group]
        flows.add_dead_matter(name, deaths[group] + surplus[group], fate, emigration=model.emigration[group])
        flows.add_dead_matter(name, waste[group], fate, kind="waste")
        for fleet, fleet_name in enumerate(model.fleets):
            flows.add(name, "catch", model.landings[fleet, group], fleet=fleet_name)
            flows.add_dead_matter(name, model.discards[fleet, group], model.discard_fate[fleet], fleet=fleet_name)
        flows.add(name, "accumulation", model.accumulation[group])
        if role == CONSUMER:
            respiration = eaten[:, group].sum() + imported_food[group] - waste[group] - production[group]
            flows.add(name, "respiration", max(respiration, 0))
    return flows.rows


def _pool_rows(model: EcopathModel, names: Sequence[str]) -> list[dict[str, Cell]]:
    """Return a row of the table `pools` for each group of a balanced model."""
    has_mixotrophs = model.photosynthesis.any()
    pools = []
    for group, name in enumerate(names):
        if model.left_out[group]:
            continue
        stock = float(model.biomass[group])
        pool: dict[str, Cell] = {"pool": name, "role": model.roles[group], "stock": stock, "consumption": None}
        if model.consumption[group] != 0 and model.time_unit == "year":
            pool["consumption"] = stock * float(model.consumption[group])
        if has_mixotrophs:
            pool["photosynthesis"] = float(model.photosynthesis[group]) or None  # a share of 0 is left empty
        pools.append(pool)
    return pools


def _settle_units(model: EcopathModel, given: Mapping[str, Any], findings: Findings) -> None:
    """Restate the model per year, unless the user says which unit its numbers are in."""
    if "flow_unit" in given:
        _, time_unit = split_flow_unit(str(given["flow_unit"]))
        if model.time_unit not in ("year", time_unit):
            findings.warn_that(
                f"The files give rates per {model.time_unit}. The same numbers are taken to be per {time_unit}, "
                "as you asked, and were not converted."
            )
        model.time_unit = time_unit
    else:
        model.convert_to_years()
    if model.biomass_unit != "t/km2" and given.get("biomass_unit", model.biomass_unit) != model.biomass_unit:
        findings.warn_that(
            f"The files give biomass in {model.biomass_unit}. The same numbers are taken to be in "
            f"{given['biomass_unit']}, as you asked, and were not converted."
        )


def as_budget(model: EcopathModel, given: Mapping[str, Any], findings: Findings) -> Conversion:
    """Balance a model, and return it as a budget. `given` are the settings of web.toml that the user gives."""
    _settle_units(model, given, findings)
    balance(model, findings)
    if model.left_out.all():
        raise InputError(f"{model.name}: no group has a biomass. Fill in the biomasses.")
    names = distinct_names(model.groups, findings)
    if "seasons" in given:
        findings.warn_that(
            "An Ecopath model has no seasons, so all seasons are alike until you edit the tables pools and flows."
        )
    if "biomass_unit" not in given and model.biomass_unit == "t/km2":
        findings.note_that("Biomass is taken to be in Ecopath's usual unit, t/km2. If it is not, set biomass_unit.")
    for group, stock in sorted(model.stages.items()):
        label = names[group]
        if stock:
            label += f" (of {stock})"
        findings.note(LIFE_STAGES, [label])
    return Conversion(
        tables={"pools": _pool_rows(model, names), "flows": _flow_rows(model, names)},
        settings={
            "name": model.name,
            "biomass_unit": model.biomass_unit,
            "flow_unit": f"per {model.time_unit}",
            "notes": list(findings.notes),
        },
    )
