"""What every kind of web has in common. In all their arrays, NaN stands for a value that was not given."""

from dataclasses import dataclass

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import listing
from ...engine.common.notebook import html_table
from ...engine.model.model import DEFAULT_EFFICIENCY, Provenance, describe_roles
from ...engine.model.seasons import Calendar

_MOST_GROUPS_SHOWN = 12


@dataclass(frozen=True)
class WebSettings:
    """The settings of a web, as web.toml gives them."""

    provenance: Provenance
    calendar: Calendar
    conversion_efficiency: float = DEFAULT_EFFICIENCY
    breeding_seasons: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Web:
    """The field data of a food web.

    `read_web` and `synthetic_web` make a web, and `parameterise` estimates its rates. Its attributes are internal.

    Examples
    --------
    >>> import seasonweb as sw
    >>> web = sw.read_web("meadow")
    >>> isinstance(web, sw.Web)
    True
    """

    settings: WebSettings
    species: tuple[str, ...]
    role: tuple[str, ...]
    group: tuple[str, ...]
    resources: tuple[str, ...]  # the foods that never run out
    resource_group: tuple[str, ...]
    response: tuple[str, ...]  # empty where the table gives none
    constant: Flags  # (species): its biomass is held constant
    notes: tuple[str, ...]

    def describe_links(self) -> str:
        """Return the size of the table of links in words, such as "12 flows"."""
        raise NotImplementedError

    @property
    def interference(self) -> Floats:
        """The interference c of each species, where the table gives it."""
        return np.full(len(self.species), np.nan)

    @property
    def vulnerability(self) -> Floats:
        """The vulnerability V of each species, where the table gives it."""
        return np.full(len(self.species), np.nan)

    def __repr__(self) -> str:
        roles = describe_roles(self.role, len(self.resources))
        return f"<Web {self.settings.provenance.title}: {roles}, {self.describe_links()}>"

    def _repr_html_(self) -> str:
        facts = {
            "Species": describe_roles(self.role, len(self.resources)),
            "Groups": listing(dict.fromkeys(self.group), _MOST_GROUPS_SHOWN),
            "Links": self.describe_links(),
            "Seasons": self.settings.calendar.describe_seasons(),
            "Censuses": listing(self.settings.calendar.censuses),
        }
        return html_table(f"Web: {self.settings.provenance.title}", facts)


def names_where(web: Web, mask: Flags | np.bool_) -> list[str]:
    """Return the names of the species for which `mask` is true."""
    return [web.species[index] for index in np.flatnonzero(mask)]
