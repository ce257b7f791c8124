"""What a set of rules must offer."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..findings import Findings
from ..web import Web
from .options import Options


class Rule(NamedTuple):
    applies_to: Callable[[Web], bool]
    # The fields of the Model that hold numbers: rates, links, biomasses and observations.
    estimate: Callable[[Web, Options, Findings], dict[str, Any]]
