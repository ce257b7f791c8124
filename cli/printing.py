"""Results go to standard output; everything here goes to standard error."""

import sys
import textwrap
from collections.abc import Sequence

from ..engine.common.notes import warnings_in


def say(text: str) -> None:
    print(text, file=sys.stderr)


def wrapped(lead: str, text: str) -> str:
    """Whole, in lines that a terminal holds."""
    return textwrap.fill(
        text, 100, initial_indent=lead, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
    )


def mention_notes(notes: Sequence[str], source: str) -> None:
    """Warnings are shown; other notes are only counted."""
    warnings = warnings_in(notes)
    for warning in warnings:
        say(wrapped("warning: ", warning))
    if assumed := len(notes) - len(warnings):
        say(f"note: assumptions behind the rates: {assumed}. `seasonweb check {source}` lists them.")
