"""Finding an installed font for letters that the usual one lacks, such as Chinese."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _letters_missing_from(font_file: str, letters: frozenset[str]) -> frozenset[str]:
    """Return the letters that a font cannot draw. A font that is unreadable or has only placeholders draws none."""
    from matplotlib.ft2font import FT2Font

    with suppress(OSError, RuntimeError):
        font = FT2Font(font_file)
        if font.scalable and "last resort" not in font.family_name.lower():
            return frozenset(letter for letter in letters if not font.get_char_index(ord(letter)))
    return letters


@cache
def _extra_fonts_for(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Return the font families that these letters need beyond the usual one, and the letters that no font has."""
    from matplotlib import font_manager

    families: list[str] = []
    missing = _letters_missing_from(font_manager.findfont("DejaVu Sans"), letters)
    if not missing:
        return families, missing

    # Matplotlib made its list of fonts when it was first used, so the system is searched for newer ones too.
    regular_fonts_first = sorted(font_manager.findSystemFonts(), key=lambda file: ("bold" in file.lower(), file))
    for font_file in regular_fonts_first:
        still_missing = _letters_missing_from(font_file, missing)
        if still_missing != missing:
            font_manager.fontManager.addfont(font_file)
            families.append(font_manager.get_font(font_file).family_name)
            missing = still_missing
        if not missing:
            break
    return families, missing


def find_fonts(figure: Figure) -> str:
    """Give the figure's texts the fonts that they need, and return the letters that no font has."""
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    letters = frozenset("".join(text.get_text() for text in texts)) - {"\n"}
    families, missing = _extra_fonts_for(letters)
    if families:
        for text in texts:
            text.set_fontfamily(["sans-serif", *families])
    return "".join(sorted(missing))
