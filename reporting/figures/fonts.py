"""Finding an installed font for letters that the usual one lacks, such as Chinese."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _lacking(font: str, letters: frozenset[str]) -> frozenset[str]:
    from matplotlib.ft2font import FT2Font

    with suppress(OSError, RuntimeError):
        face = FT2Font(font)
        if face.scalable and "last resort" not in face.family_name.lower():
            return frozenset(letter for letter in letters if not face.get_char_index(ord(letter)))
    return letters


@cache
def _fonts_for(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """The further families that are needed, and the letters that none has."""
    from matplotlib import font_manager

    families, letters = [], _lacking(font_manager.findfont("DejaVu Sans"), letters)
    # Matplotlib's own list is from its first use, and so lacks a font that was installed since.
    for file in (
        sorted(font_manager.findSystemFonts(), key=lambda file: ("bold" in file.lower(), file)) if letters else ()
    ):
        if letters and (left := _lacking(file, letters)) != letters:
            font_manager.fontManager.addfont(file)
            families.append(font_manager.get_font(file).family_name)
            letters = left
    return families, letters


def find_fonts(figure: Figure) -> str:
    """Give the figure's texts the fonts that they need. Returns the letters that no font has."""
    from matplotlib.text import Text

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    families, lacking = _fonts_for(frozenset("".join(text.get_text() for text in texts)) - {"\n"})
    for text in texts if families else ():
        text.set_fontfamily(["sans-serif", *families])
    return "".join(sorted(lacking))
