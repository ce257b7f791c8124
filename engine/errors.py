"""The two errors that users see, and helpers to word them."""

import difflib
from collections.abc import Iterable, Sequence
from numbers import Real


class InputError(ValueError):
    """Bad input. Each of `faults` names a place, a cause and a remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class SimulationError(RuntimeError):
    """A run that could not go on past `time`, most likely because of `species`."""

    def __init__(self, message: str, time: float, species: str) -> None:
        super().__init__(message, time, species)
        self.time = time
        self.species = species

    def __str__(self) -> str:
        return str(self.args[0])


def listing(names: Iterable[str], most: int | None = None) -> str:
    """Names joined by commas, cut after `most`."""
    names = list(names)
    if most is None or len(names) <= most:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most} more"


def suggestion(name: str, known: Iterable[str]) -> str:
    """'Did you mean …? ' for the closest known name, or nothing."""
    by_folded = {option.casefold(): option for option in known}
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.7)
    return f"Did you mean '{by_folded[close[0]]}'? " if close else ""


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    known = list(known)
    return f"unknown {what} '{name}'. {suggestion(str(name), known)}Use one of: {listing(known, 20)}."


def require_choice(what: str, name: object, known: Sequence[str]) -> str:
    if name not in known:
        raise InputError(unknown(what, name, known))
    return str(name)


def require_number(
    what: str, value: object, low: float = 0.0, high: float = float("inf"), *, above: bool = False
) -> float:
    """A finite number from `low` (or `above` it) to `high`."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else float("nan")
    if not (low <= number <= high and abs(number) < float("inf")) or (above and number == low):
        wanted = f"above {low:g}" if above else f"of at least {low:g}"
        if high < float("inf"):
            wanted += f" and at most {high:g}"
        raise InputError(f"{what} is {value!r}. Give a number {wanted}.")
    return number
