"""A balanced Ecopath model as a budget."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.notes import LIFE_STAGES
from ...findings import Findings
from ...tables.sheet import Cell
from ..importer import Conversion
from ..pool_names import distinct_names
from .balance import balance, dead_matter, detritus_flows
from .model import CONSUMER, DETRITUS, PRODUCER, EcopathModel


def _note_stages(model: EcopathModel, names: Sequence[str], findings: Findings) -> None:
    for group, stock in sorted(model.stages.items()):
        findings.note(LIFE_STAGES, [f"{names[group]} (of {stock})" if stock else names[group]])


def as_budget(model: EcopathModel, given: Mapping[str, Any], findings: Findings) -> Conversion:
    balance(model, findings)
    names, flows = distinct_names(model.groups, findings), list[dict[str, Cell]]()

    def add(source: str, target: str, amount: float, kind: str = "", fleet: str = "") -> None:
        if abs(amount) > 1e-50:
            flows.append({"from": source, "to": target, "flow": float(amount), "kind": kind, "fleet": fleet})

    def by_fate(source: str, amount: float, fate: Floats, kind: str = "", fleet: str = "", exported: float = 0) -> None:
        fate = fate / max(fate.sum(), 1)
        for pool in np.flatnonzero(fate):
            add(source, names[pool], amount * fate[pool], kind, fleet)
        add(source, "export", amount * round(1 - fate.sum(), 12) + exported, kind, fleet)

    (deaths, waste), surplus, eaten = dead_matter(model), detritus_flows(model)[1], model.eaten
    production = model.biomass * model.production
    for at, (name, role) in enumerate(zip(names, model.roles, strict=True)):
        imported = model.biomass[at] * model.consumption[at] * model.imported_share[at]
        outside = {CONSUMER: imported, PRODUCER: production[at], DETRITUS: model.detritus_import[at]}[role]
        add("import", name, outside)
        add("immigration", name, model.immigration[at] * (role != DETRITUS))
        for eater in np.flatnonzero(eaten[at]):
            add(name, names[eater], eaten[at, eater])
        by_fate(name, deaths[at] + surplus[at], model.fate[at], exported=model.emigration[at])
        by_fate(name, waste[at], model.fate[at], "waste")
        for fleet, fleet_name in enumerate(model.fleets):
            add(name, "catch", model.landings[fleet, at], fleet=fleet_name)
            by_fate(name, model.discards[fleet, at], model.discard_fate[fleet], fleet=fleet_name)
        add(name, "accumulation", model.accumulation[at])
        if role == CONSUMER:
            add(name, "respiration", max(eaten[:, at].sum() + imported - waste[at] - production[at], 0))
    if "seasons" in given:
        findings.warn("An Ecopath model has no seasons, so until you edit them they are alike in", ["pools", "flows"])
    if "biomass_unit" not in given and model.biomass_unit == "t/km2":
        findings.note("Unless biomass_unit says otherwise, biomass is in Ecopath's usual", [model.biomass_unit])
    pools: list[dict[str, Cell]] = [
        {
            "pool": name,
            "role": role,
            "stock": stock,
            "consumption": stock * own if own and model.time_unit == "year" else None,
        }
        for name, role, stock, own in zip(
            names, model.roles, model.biomass.tolist(), model.consumption.tolist(), strict=True
        )
    ]
    if model.photosynthesis.any():
        for pool, share in zip(pools, model.photosynthesis.tolist(), strict=True):
            pool["photosynthesis"] = share or None
    _note_stages(model, names, findings)
    settings = {"name": model.name, "biomass_unit": model.biomass_unit, "flow_unit": f"per {model.time_unit}"}
    return Conversion({"pools": pools, "flows": flows}, settings | {"notes": list(findings.notes)})
