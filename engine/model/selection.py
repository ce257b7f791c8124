"""Choosing species by name, group or role."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Protocol, TypeVar

import numpy as np

from ..common.arrays import Indices
from ..common.errors import InputError, as_list, listing, suggestion
from ..common.names import name_key

Value = TypeVar("Value")


class Community(Protocol):
    """A Web or a Model."""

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


class Selector:
    """A name is looked up as a species, then as a group, then as a role or "all". Resources follow the species."""

    def __init__(self, community: Community) -> None:
        self.count = len(community.species)
        self.names = community.species + community.resources
        roles = community.role + ("resource",) * len(community.resources)
        self._roles = sorted(set(community.role))
        self.groups = community.group + community.resource_group
        self._levels: list[dict[str, list[int]]] = []
        for labels in (self.names, self.groups, roles, [f"{role}s" for role in roles], ["all"] * len(roles)):
            members = defaultdict(list)
            for index, label in enumerate(labels):
                members[name_key(label)].append(index)
            self._levels.append(members)

    def _find(self, name: object) -> tuple[int, list[int]]:
        for level, members in enumerate(self._levels):
            if isinstance(name, str) and name_key(name) in members:
                return level, members[name_key(name)]
        groups = sorted(set(self.groups))
        raise InputError(
            f"'{name}' is no species, group or role. {suggestion(str(name), [*self.names, *groups])}"
            f"Give a species, {listing(self._roles)}, all, or a group: {listing(groups, 20)}."
        )

    def knows(self, name: str) -> bool:
        return any(name_key(name) in members for members in self._levels)

    def foods(self, names: object) -> Indices:
        """For one name or a list of them."""
        listed = as_list(names) or [""]
        return np.unique([index for name in listed for index in self._find(name)[1]])

    def species(self, names: object) -> Indices:
        chosen = self.foods(names)
        if chosen[0] >= self.count:
            raise InputError(
                f"{names} names only resources, which never change. Change the discovery_rate on them instead."
            )
        return chosen[chosen < self.count]

    def assign(self, given: Mapping[str, Value], defaults: Sequence[Value]) -> list[Value]:
        """A value for each species, or each food. A species' own holds over its group's, and that over its role's."""
        values = list(defaults)
        for name in sorted(given, key=lambda name: -self._find(name)[0]):
            for index in self.foods(name) if len(values) > self.count else self.species(name):
                values[index] = given[name]
        return values
