"""Persistence: survivors over the species that start alive."""

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import Model, living_roles
from ..variables import Variables, texts, variable


def persistence(model: Model, survives: Flags) -> Variables:
    starts_alive, roles = (model.initial_biomass > 0) & model.is_living, living_roles(model.role)

    def share(labels: tuple[str, ...], kinds: list[str]) -> Floats:
        index_of = {kind: index for index, kind in enumerate(kinds)}
        index = [index_of.get(label, 0) for label in labels]  # detritus counts nowhere
        started = np.bincount(index, starts_alive, len(kinds))
        return np.bincount(index, starts_alive & survives, len(kinds)) / np.where(started > 0, started, np.nan)

    groups = sorted(set(model.group))
    overall = survives[starts_alive].mean() if starts_alive.any() else np.nan
    return {
        "trophic_role": variable("trophic_role", texts(roles), "role"),
        "species_group": variable("species_group", texts(groups), "group"),
        "persistence": variable("", overall, "share of the species alive at the start that survive"),
        "role_persistence": variable("trophic_role", share(model.role, list(roles)), "persistence by role"),
        "group_persistence": variable("species_group", share(model.group, groups), "persistence by group"),
    }
