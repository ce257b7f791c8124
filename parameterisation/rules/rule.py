"""What a set of rules must offer."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...engine.common.arrays import Floats
from ..findings import Findings
from ..webs.web import Web
from .options import Defaults, Options


class Rule(NamedTuple):
    applies_to: Callable[[Web], bool]
    # The fields of the Model that hold numbers: rates, links, biomasses and observations.
    estimate: Callable[[Any, Options, Findings], dict[str, Any]]
    # The web with its field data scaled, as `Model.reestimate` takes the factors. None where it has none.
    rescaled: Callable[[Any, Floats], Web] | None
    defaults: Defaults
