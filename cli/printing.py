"""Printing messages for the user. They go to standard error, so that standard output holds only results."""

import sys
import textwrap
from collections.abc import Sequence

from ..engine.common.notes import warnings_in

LINE_WIDTH = 100  # characters


def say(text: str) -> None:
    """Print a message on standard error."""
    print(text, file=sys.stderr)


def wrapped(prefix: str, text: str) -> str:
    """Return the text after a prefix, broken into lines that fit a terminal. No word or name is split."""
    return textwrap.fill(
        text, LINE_WIDTH, initial_indent=prefix, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
    )


def mention_notes(notes: Sequence[str], source: str) -> None:
    """Print the warnings among a model's notes. Count the other notes, and say how to see them."""
    warnings = warnings_in(notes)
    for warning in warnings:
        say(wrapped("warning: ", warning))
    assumption_count = len(notes) - len(warnings)
    if assumption_count == 1:
        say(f"note: the rates rest on 1 assumption. `seasonweb check {source}` shows it.")
    elif assumption_count > 1:
        say(f"note: the rates rest on {assumption_count} assumptions. `seasonweb check {source}` lists them.")
