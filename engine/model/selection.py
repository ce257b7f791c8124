"""Choosing species by name, group or role."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from ..common.arrays import Indices
from ..common.errors import InputError, as_list, listing, suggestion
from ..common.names import name_key

Value = TypeVar("Value")


class Community(Protocol):
    """What a Web and a Model have in common: named species and resources, with their roles and groups."""

    @property
    def species(self) -> tuple[str, ...]: ...
    @property
    def role(self) -> tuple[str, ...]: ...
    @property
    def group(self) -> tuple[str, ...]: ...
    @property
    def resources(self) -> tuple[str, ...]: ...
    @property
    def resource_group(self) -> tuple[str, ...]: ...


class _Match(NamedTuple):
    breadth: int  # 0 for the name of a species, 1 for a group, and more for a role or "all"
    foods: list[int]


class Selector:
    """A name is looked up as a species, then as a group, then as a role or "all".

    The *foods* are the species followed by the resources, so a species has the same number in both lists.
    """

    def __init__(self, community: Community) -> None:
        self.count = len(community.species)
        self.names = community.species + community.resources
        self.groups = community.group + community.resource_group
        self._roles = sorted(set(community.role))
        roles = community.role + ("resource",) * len(community.resources)
        plural_roles = [f"{role}s" for role in roles]
        labels_by_breadth = (self.names, self.groups, roles, plural_roles, ["all"] * len(roles))
        self._lookups = [_foods_by_label(labels) for labels in labels_by_breadth]

    def _match(self, name: object) -> _Match:
        """Return the foods that a name stands for, in the first lookup that knows it, or raise an InputError."""
        if isinstance(name, str):
            key = name_key(name)
            for breadth, lookup in enumerate(self._lookups):
                if key in lookup:
                    return _Match(breadth=breadth, foods=lookup[key])
        groups = sorted(set(self.groups))
        raise InputError(
            f"'{name}' is no species, group or role. {suggestion(str(name), [*self.names, *groups])}"
            f"Give a species, {listing(self._roles)}, all, or a group: {listing(groups, 20)}."
        )

    def knows(self, name: str) -> bool:
        """Say whether this is the name of a species, a resource, a group or a role."""
        return any(name_key(name) in lookup for lookup in self._lookups)

    def foods(self, names: object) -> Indices:
        """Return the sorted numbers of the species and resources that one name, or a list of names, stands for."""
        foods = []
        for name in as_list(names) or [""]:  # an empty list gets the error of an unknown name
            foods += self._match(name).foods
        return np.unique(foods)

    def species(self, names: object) -> Indices:
        """Return the sorted numbers of the species that the names stand for, without any resources."""
        foods = self.foods(names)
        species = foods[foods < self.count]
        if len(species) == 0:
            raise InputError(
                f"{names} names only resources, which never change. Change the discovery_rate on them instead."
            )
        return species

    def assign(self, given: Mapping[str, Value], defaults: Sequence[Value]) -> list[Value]:
        """Return the defaults, which are one for each species or for each food, with the given values in their place.

        A value for a species overrides one for its group, and that overrides one for its role.
        """
        select = self.species
        if len(defaults) > self.count:
            select = self.foods
        values = list(defaults)
        broadest_first = sorted(given, key=lambda name: -self._match(name).breadth)
        for name in broadest_first:
            for index in select(name):
                values[index] = given[name]
        return values


def _foods_by_label(labels: Sequence[str]) -> dict[str, list[int]]:
    """Return the numbers of the foods that bear each label, given the label of each food."""
    foods = defaultdict(list)
    for index, label in enumerate(labels):
        foods[name_key(label)].append(index)
    return foods
