"""The two errors that users see, and helpers to word them."""

import difflib
import logging
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """Bad input. Each of `faults` names a place, a cause and a remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)

    def at(self, place: str) -> "InputError":
        return type(self)(*(f"{place}: {fault}" for fault in self.faults)) if place else self


class CalibrationError(InputError):
    """Sound tables for which the chosen response or rule has no rates, or that cannot be calibrated."""


class TooFewSamplesError(InputError):
    """A sound series that is too short to fit."""


class SimulationError(RuntimeError):
    """A run that could not go on past `time`, most likely because of `species`."""

    def __init__(self, message: str, time: float, species: str) -> None:
        super().__init__(message, time, species)
        self.time = time
        self.species = species

    def __str__(self) -> str:
        return str(self.args[0])


def warn(text: str) -> None:
    """On standard error, unless the program sets up logging otherwise."""
    logging.getLogger("seasonweb").warning("warning: %s", text)


def as_list(given: object) -> list[Any]:
    """One item, or any collection of them."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]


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
    return f"unknown {what} '{name}'. {suggestion(str(name), known)}Use one of: {listing(known, 30)}."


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
        wanted = f"above {low:g}" if above else f"of at least {low:g}" if low > -float("inf") else "that is finite"
        if high < float("inf"):
            wanted += f" and at most {high:g}"
        raise InputError(f"{what} is {value!r}. Give a number {wanted}.")
    return number


def require_count(what: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        wanted = f"from {low:,} to {high:,}" if high < 2**63 - 1 else f"of {low} or more, below 2**63"
        raise InputError(f"{what} is {value!r}. Give a whole number {wanted}.")
    return int(value)


def require_text(what: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} is {value!r}. Give a text in quotes.")
    return value


def require_keys(given: Iterable[str], known: Iterable[str]) -> None:
    known = list(known)
    if faults := [unknown("key", key, known) for key in given if key not in known]:
        raise InputError(*faults)


def require_seed(seed: object) -> int:
    return require_count("seed", seed, 0, 2**63 - 1)


def require_ends(what: str, given: object, *, above_zero: bool = False, may_meet: bool = False) -> tuple[float, float]:
    """The lowest and the highest value of a range."""
    ends = [require_number(what, end, above=above_zero) for end in as_list(given)]
    if len(ends) != 2 or ends[0] > ends[1] or (ends[0] == ends[1] and not may_meet):
        raise InputError(f"{what} is {given!r}. Give its lowest and highest value, as [0.5, 2].")
    return ends[0], ends[1]
