"""Persistence, which is the share of the species alive at the start that survive. Detritus is not counted."""

from collections.abc import Sequence

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import Model, living_roles
from ..variables import Variables, texts, variable


def _persistence_by_class(
    class_of_species: Sequence[str], classes: Sequence[str], starts_alive: Flags, survives: Flags
) -> Floats:
    """Return the persistence within each class, such as a role or a group. It is NaN if none starts alive."""
    index_of = {name: index for index, name in enumerate(classes)}
    # The role of detritus is not among the classes. Any index will do for it, since it never starts alive.
    class_index = [index_of.get(name, 0) for name in class_of_species]
    started = np.bincount(class_index, weights=starts_alive, minlength=len(classes))
    survived = np.bincount(class_index, weights=starts_alive & survives, minlength=len(classes))
    return survived / np.where(started > 0, started, np.nan)


def persistence_variables(model: Model, survives: Flags) -> Variables:
    """Return the persistence of the whole web, of each role and of each group."""
    starts_alive = (model.initial_biomass > 0) & model.is_living
    roles = living_roles(model.role)
    groups = sorted(set(model.group))
    overall = survives[starts_alive].mean() if starts_alive.any() else np.nan
    by_role = _persistence_by_class(model.role, roles, starts_alive, survives)
    by_group = _persistence_by_class(model.group, groups, starts_alive, survives)
    return {
        "trophic_role": variable("trophic_role", texts(roles), "trophic role"),
        "species_group": variable("species_group", texts(groups), "group of species"),
        "persistence": variable("", overall, "share of the species alive at the start that survive"),
        "role_persistence": variable("trophic_role", by_role, "share of the species of each role that survive"),
        "group_persistence": variable("species_group", by_group, "share of the species of each group that survive"),
    }
