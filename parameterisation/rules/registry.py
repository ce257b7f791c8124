"""Every set of rules. A web gets the first that applies to it."""

from .flows import rates as flows
from .life_history import rates as life_history

RULES = {
    "flows": flows.RULE,
    "life-history": life_history.RULE,
}
