"""The errors that users see, and the checks and phrases from which their messages are made.

A fault is one message about bad input. In the checks, `what` is the name by which the user knows the value.
"""

import difflib
import logging
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

_LARGEST_INTEGER = 2**63 - 1  # that a netCDF file can store
_SIMILARITY_TO_SUGGEST = 0.7  # on difflib's scale, from 0 to 1
_MOST_NAMES_LISTED = 30


class InputError(ValueError):
    """The error for bad input, such as a faulty table or an unknown option.

    All the faults that were found are reported together. The command line prints them and exits with status 2.

    Attributes
    ----------
    faults : tuple of str
        A message for each fault, which names its place, its cause and a remedy.

    Examples
    --------
    >>> import seasonweb as sw
    >>> try:
    ...     sw.simulate(sw.read_model("meadow"), years=-1)
    ... except sw.InputError as error:
    ...     print(error.faults[0])
    years is -1. Give a number above 0 ...
    """

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)

    def at(self, place: str) -> "InputError":
        """Return this error with `place`, such as a file's name, put before each fault."""
        if not place:
            return self
        placed_faults = [f"{place}: {fault}" for fault in self.faults]
        return type(self)(*placed_faults)


class CalibrationError(InputError):
    """The tables are sound, but they give no rates under the chosen response or rule, or cannot be calibrated."""


class TooFewSamplesError(InputError):
    """The time series is sound, but too short to fit."""


class SimulationError(RuntimeError):
    """The error for a run that could not go on, as when a biomass grows without limit.

    The command line prints it and exits with status 1.

    Attributes
    ----------
    time : float
        The time at which the run stopped, in the model's time unit.
    species : str
        The species that most likely caused it.

    Examples
    --------
    >>> import seasonweb as sw
    >>> try:
    ...     result = sw.simulate(sw.read_model("meadow"), years=3)
    ... except sw.SimulationError as error:
    ...     print(f"{error.species} stopped the run in year {error.time:.1f}.")
    """

    def __init__(self, message: str, time: float, species: str) -> None:
        super().__init__(message, time, species)  # all three, so that the error can be pickled
        self.time = time
        self.species = species

    def __str__(self) -> str:
        return str(self.args[0])


def warn(text: str) -> None:
    """Log a warning. It is printed on standard error, unless the user's program has set up logging otherwise."""
    logging.getLogger("seasonweb").warning("warning: %s", text)


def as_list(given: object) -> list[Any]:
    """Return a collection as a list, and anything else as a list of one item. A string or a dict is one item."""
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping):
        return list(given)
    return [given]


def listing(names: Iterable[str], most: int | None = None) -> str:
    """Join names with commas. Those after the first `most` are only counted, as in "fox, owl and 3 more"."""
    names = list(names)
    if most is None or len(names) <= most:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most} more"


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return "Did you mean '…'? " with the known name that is closest to `name`, or "" if none is close."""
    known_by_lower_case = {option.casefold(): option for option in known}
    matches = difflib.get_close_matches(name.casefold(), known_by_lower_case, n=1, cutoff=_SIMILARITY_TO_SUGGEST)
    if not matches:
        return ""
    return f"Did you mean '{known_by_lower_case[matches[0]]}'? "


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Return the fault for a name that is not among the known ones."""
    known = list(known)
    return f"unknown {what} '{name}'. {suggestion(str(name), known)}Use one of: {listing(known, _MOST_NAMES_LISTED)}."


def require_choice(what: str, name: object, known: Sequence[str]) -> str:
    """Return `name`, or raise an InputError if it is not among the known names."""
    if name not in known:
        raise InputError(unknown(what, name, known))
    return str(name)


def _range_in_words(low: float, high: float, above: bool) -> str:
    """Return the words that complete "Give a number"."""
    if above:
        words = f"above {low:g}"
    elif low > -math.inf:
        words = f"of at least {low:g}"
    else:
        words = "that is finite"
    if high < math.inf:
        words += f" and at most {high:g}"
    return words


def require_number(what: str, value: object, low: float = 0.0, high: float = math.inf, *, above: bool = False) -> float:
    """Return `value` as a float, or raise an InputError unless it is a finite number from `low` to `high`.

    With `above`, `low` itself is refused too.
    """
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        is_high_enough = number > low if above else number >= low
        if math.isfinite(number) and is_high_enough and number <= high:
            return number
    raise InputError(f"{what} is {value!r}. Give a number {_range_in_words(low, high, above)}.")


def require_count(what: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, or raise an InputError unless it is a whole number from `low` to `high`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    if high >= _LARGEST_INTEGER:
        raise InputError(f"{what} is {value!r}. Give a whole number of {low} or more, below 2**63.")
    raise InputError(f"{what} is {value!r}. Give a whole number from {low:,} to {high:,}.")


def require_text(what: str, value: object) -> str:
    """Return `value`, or raise an InputError if it is not a string."""
    if not isinstance(value, str):
        raise InputError(f"{what} is {value!r}. Give a text in quotes.")
    return value


def require_keys(given: Iterable[str], known: Iterable[str]) -> None:
    """Raise an InputError that names every given key that is not among the known ones."""
    known = list(known)
    faults = [unknown("key", key, known) for key in given if key not in known]
    if faults:
        raise InputError(*faults)


def require_seed(seed: object) -> int:
    """Return `seed`, or raise an InputError if it cannot be a seed of random numbers."""
    return require_count("seed", seed, 0, _LARGEST_INTEGER)


def require_ends(what: str, given: object, *, above_zero: bool = False, may_meet: bool = False) -> tuple[float, float]:
    """Return the lowest and the highest value of a range, or raise an InputError if `given` is no such pair.

    Neither may be negative, nor 0 if `above_zero` is set. They may be equal only if `may_meet` is set.
    """
    ends = [require_number(what, end, above=above_zero) for end in as_list(given)]
    if len(ends) == 2:
        lowest, highest = ends
        if lowest < highest or (may_meet and lowest == highest):
            return lowest, highest
    raise InputError(f"{what} is {given!r}. Give its lowest and highest value, as [0.5, 2].")
