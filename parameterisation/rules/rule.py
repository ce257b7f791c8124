"""What a set of rules must offer."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...engine.common.arrays import Floats
from ..findings import Findings
from ..webs.web import Web
from .options import Defaults, Options


class Rule(NamedTuple):
    """A way to turn one kind of web into rates."""

    applies_to: Callable[[Web], bool]
    # Returns the fields of the Model that hold numbers: rates, links, biomasses and observations.
    estimate: Callable[[Any, Options, Findings], dict[str, Any]]
    # Returns the web with its field data scaled by the factors of `Model.reestimate`. None if it has no field data.
    rescaled: Callable[[Any, Floats], Web] | None
    defaults: Defaults
