"""What the parts in the list `events` have in common. Each has a time, and a key that names its *action*."""

from dataclasses import dataclass

from ...common.errors import InputError, as_list, listing, require_number
from .keys import required
from .parts import Entry, Part
from .timing import Timing

TIMING_KEYS = ("time", "every", "until")


@dataclass(frozen=True, eq=False, kw_only=True)
class EventPart(Part):
    """The base of every action of an event."""

    list_name = "events"
    time_keys = ("time", "until")
    noun = "event"

    timing: Timing

    @classmethod
    def particulars(cls, entry: Entry) -> str:
        return f"at time {entry['time']:g} ({cls.action} {listing(as_list(entry[cls.action]))})"

    def start_time(self) -> float:
        return self.timing.time


def read_timing(entry: Entry) -> Timing:
    """Read an event's `time`, and its `every`, `lasts` and `until` where it has them."""
    time = require_number("time", required(entry, "time"))
    optional = {}
    for key in ("every", "lasts"):
        if key in entry:
            optional[key] = require_number(key, entry[key], above=True)
    if "until" in entry:
        if "every" not in entry:
            raise InputError("'until' ends the repeats of 'every', which is missing. To end a change, use 'lasts'.")
        optional["until"] = require_number("until", entry["until"], time, above=True)
    return Timing(time, **optional)
