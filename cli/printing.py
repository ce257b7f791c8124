"""Results go to standard output; everything here goes to standard error."""

import sys
import textwrap
from collections.abc import Sequence


def say(text: str) -> None:
    print(text, file=sys.stderr)


def mention_notes(notes: Sequence[str], source: str) -> None:
    """Warnings are shown; other notes are only counted."""
    from ..parameterisation.findings import WARNING

    warnings = [note.removeprefix(WARNING) for note in notes if note.startswith(WARNING)]
    for warning in warnings:
        say(f"warning: {textwrap.shorten(warning, 220, placeholder=' …')}")
    if assumed := len(notes) - len(warnings):
        say(f"note: assumptions behind the rates: {assumed}. `seasonweb check {source}` lists them.")
