"""Every set of rules. A web gets the first that applies to it."""

from ..webs.web import Web
from .flows import rates as flows
from .life_history import rates as life_history
from .masses import bioenergetic, metabolic

RULES = {
    "flows": flows.RULE,
    "life-history": life_history.RULE,
    "metabolic": metabolic.RULE,
    "bioenergetic": bioenergetic.RULE,
}


def rule_name(web: Web) -> str:
    """Return the name of the set of rules for this kind of web."""
    return next(name for name, rule in RULES.items() if rule.applies_to(web))
