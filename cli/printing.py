"""Results go to standard output; everything here goes to standard error."""

import sys
from collections.abc import Sequence


def say(text: str) -> None:
    print(text, file=sys.stderr)


def mention_notes(notes: Sequence[str], source: str) -> None:
    """Notes on ignored input are shown, since they may point to a slip; the others are only counted."""
    for note in notes:
        if any(word in note.partition(": ")[0] for word in ("ignored", "read as")):
            say(f"note: {note}")
    if notes:
        say(f"note: the rates rest on {len(notes)} kinds of assumption; `seasonweb check {source}` lists them.")
