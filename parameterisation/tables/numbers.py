"""Reading numbers as people write them: with decimal commas, grouped thousands, NA or detection limits."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

UNCALCULATED = "a formula with no saved value"  # stands in the cell of such a formula
_MISSING_WORDS = {"", "na", "n/a", "#n/a", "nan", "null", "-", "–", "—"}
_TRACE_WORDS = ("+", "tr", "tr.", "trace", "traces")
_WIDE_TO_ASCII = str.maketrans("０１２３４５６７８９．－−", "0123456789.--")
_FOOTNOTE_MARKS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾*†‡"
# Matches the space in "12 345" and the apostrophe in "12'345".
_THOUSANDS_GAP = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
# Matches "1,234" and "1.234", which may be thousands or decimals, and captures the separator.
_AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


def _number_pattern(decimal_mark: str, thousands_mark: str) -> re.Pattern[str]:
    """Return a pattern for numbers such as "12", "1,234.5", ".5" and "-1.5e-3", written with these two marks."""
    whole_part = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands_mark}]\d{{3}})+)"
    exponent = r"(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{whole_part}(?:[{decimal_mark}]\d*)?|[{decimal_mark}]\d+){exponent}", re.ASCII)


_NUMBER_BY_DECIMAL_MARK = {
    ".": _number_pattern(decimal_mark=".", thousands_mark=","),
    ",": _number_pattern(decimal_mark=",", thousands_mark="."),
}


def is_missing(text: str) -> bool:
    """Return whether a text stands for "no value", as NA and a dash do."""
    return text.casefold() in _MISSING_WORDS


def detection_limit(text: str) -> str | None:
    """Return the "0.1" of a text such as "<0.1", or None for any other kind of text."""
    if text.startswith(("<", "≤")):
        limit = text[1:].lstrip("= ")
        if looks_numeric(limit):
            return limit
    return None


def is_trace(text: str) -> bool:
    """Return whether a text stands for an amount too small to measure, as "+", "tr" and "<0.1" do."""
    return text.casefold() in _TRACE_WORDS or detection_limit(text) is not None


def _bare_number(text: str) -> str:
    """Return a number in ASCII digits, without a percent sign or gaps between its thousands."""
    if not text.isascii():
        text = text.translate(_WIDE_TO_ASCII)
    return _THOUSANDS_GAP.sub("", text.removesuffix("%").strip())


def _possible_decimal_marks(bare: str) -> list[str]:
    """Return the decimal marks with which a text is a number: one for "1.5", both for "12", and none for a word."""
    return [mark for mark, pattern in _NUMBER_BY_DECIMAL_MARK.items() if pattern.fullmatch(bare)]


def looks_numeric(text: str) -> bool:
    """Return whether a text is a number, with either a decimal point or a decimal comma."""
    return bool(_possible_decimal_marks(_bare_number(text)))


@dataclass(frozen=True)
class NumberStyle:
    """How one table writes its numbers, which decides whether `1,234` and `1.234` are thousands or decimals."""

    decimal_marks: frozenset[str] = frozenset(".")  # those of its numbers that can be read only one way
    delimiter: str = ","

    @classmethod
    def of(cls, cells: Iterable[str], delimiter: str) -> "NumberStyle":
        """Learn the style from a table's cells."""
        decimal_marks = set()
        for cell in cells:
            if "." in cell or "," in cell:
                marks = _possible_decimal_marks(_bare_number(cell))
                if len(marks) == 1:
                    decimal_marks.add(marks[0])
        return cls(decimal_marks=frozenset(decimal_marks), delimiter=delimiter)

    def _decimal_mark_for(self, separator: str) -> str | None:
        """Return the decimal mark with which to read `1<separator>234`, or None where the table does not tell."""
        if self.decimal_marks == {"."}:
            return "."
        if self.decimal_marks == {","}:
            # Comma-separated files mix quoted decimal commas with bare decimal points.
            if separator == "." and self.delimiter == ",":
                return None
            return ","
        # With no evidence a point is a decimal point, unless semicolons suggest a country of decimal commas.
        if not self.decimal_marks and separator == "." and self.delimiter != ";":
            return "."
        return None

    def parse(self, text: str) -> float:
        """Return the number that a text stands for, or raise a ValueError that gives the cause and the remedy."""
        if text == UNCALCULATED:
            raise ValueError(f"the cell is {text}. Open the workbook in a spreadsheet, and save it again.")
        bare = _bare_number(text)
        marks = _possible_decimal_marks(bare)
        if not marks:
            if looks_numeric(text.rstrip(_FOOTNOTE_MARKS)):
                raise ValueError(f"'{text}' has a footnote mark or an exponent. Move the mark to a column of its own.")
            raise ValueError(f"'{text}' is not a number. Write one such as 12.5, or leave the cell empty.")

        decimal_mark: str | None = marks[0]
        ambiguous = _AMBIGUOUS_NUMBER.fullmatch(bare)
        if ambiguous:
            separator = ambiguous[1]
            decimal_mark = self._decimal_mark_for(separator)
            if decimal_mark is None:
                remedy = f"Write {bare.replace(separator, '')} for thousands or {bare}0 for a decimal."
                raise ValueError(f"'{text}' can be read two ways. {remedy}")

        thousands_mark = "," if decimal_mark == "." else "."
        value = float(bare.replace(thousands_mark, "").replace(",", "."))
        if not math.isfinite(value):
            raise ValueError(f"'{text}' is too large. Check the exponent.")
        return value
