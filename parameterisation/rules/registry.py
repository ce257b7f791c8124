"""Every set of rules. A web gets the first that applies to it, and the last applies to all."""

from .life_history import rates as life_history

RULES = {
    "life-history": life_history.RULE,
}
