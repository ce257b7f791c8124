"""The Web: checked field data of any kind. NaN is 'not given'."""

from dataclasses import dataclass

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import listing
from ...engine.common.notebook import html_table
from ...engine.model.model import DEFAULT_EFFICIENCY, Provenance, describe_roles
from ...engine.model.seasons import Calendar


@dataclass(frozen=True)
class WebSettings:
    provenance: Provenance
    calendar: Calendar
    conversion_efficiency: float = DEFAULT_EFFICIENCY
    breeding_seasons: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Web:
    """The field data of a food web. Made by `read_web` or `synthetic_web`, and turned into rates by `parameterise`.

    Its attributes are internal.
    """

    settings: WebSettings
    species: tuple[str, ...]
    role: tuple[str, ...]
    group: tuple[str, ...]
    resources: tuple[str, ...]
    resource_group: tuple[str, ...]
    response: tuple[str, ...]  # empty where the table gives none
    constant: Flags
    notes: tuple[str, ...]

    @property
    def rows(self) -> str:
        """The size of its table of links, in words."""
        raise NotImplementedError

    @property
    def interference(self) -> Floats:
        """(species): c, where the table gives it."""
        return np.full(len(self.species), np.nan)

    @property
    def vulnerability(self) -> Floats:
        """(species): V, where the table gives it."""
        return np.full(len(self.species), np.nan)

    def __repr__(self) -> str:
        return f"<Web {self.settings.provenance.title}: {describe_roles(self.role, len(self.resources))}, {self.rows}>"

    def _repr_html_(self) -> str:
        facts = {
            "Species": describe_roles(self.role, len(self.resources)),
            "Groups": listing(dict.fromkeys(self.group), 12),
            "Links": self.rows,
            "Seasons": self.settings.calendar.describe_seasons(),
            "Censuses": listing(self.settings.calendar.censuses),
        }
        return html_table(f"Web: {self.settings.provenance.title}", facts)


def names_where(web: Web, chosen: Flags | np.bool_) -> list[str]:
    return [web.species[at] for at in np.flatnonzero(chosen)]
