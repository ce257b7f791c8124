"""Reading numbers as people write them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

UNCALCULATED = "a formula with no saved value"
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "-", "–", "—"}
_WIDE = str.maketrans("０１２３４５６７８９．－−", "0123456789.--")
_TRACES = ("+", "tr", "tr.", "trace", "traces")
_GROUPING_BLANKS = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_EXPONENT = r"(?:[eE][+-]?\d+)?"
# By decimal mark; the other mark may group thousands.
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}", re.ASCII
    )
    for mark, other in (".,", ",.")
}


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def detection_limit(text: str) -> str | None:
    """The 0.1 of `<0.1`."""
    return text[1:].lstrip("= ") if text.startswith(("<", "≤")) and looks_numeric(text[1:].lstrip("= ")) else None


def is_trace(text: str) -> bool:
    return text.casefold() in _TRACES or detection_limit(text) is not None


def _bare(text: str) -> str:
    return _GROUPING_BLANKS.sub("", (text if text.isascii() else text.translate(_WIDE)).removesuffix("%").strip())


def _possible_marks(bare: str) -> list[str]:
    return [mark for mark, form in _FORMS.items() if form.fullmatch(bare)]


def looks_numeric(text: str) -> bool:
    return bool(_possible_marks(_bare(text)))


@dataclass(frozen=True)
class NumberStyle:
    """What a table's other numbers say about `1,234` and `1.234`."""

    decimal_marks: frozenset[str] = frozenset(".")
    delimiter: str = ","

    @classmethod
    def of(cls, cells: Iterable[str], delimiter: str) -> "NumberStyle":
        readings = (_possible_marks(_bare(cell)) for cell in cells if "." in cell or "," in cell)
        return cls(frozenset(marks[0] for marks in readings if len(marks) == 1), delimiter)

    def _mark_for(self, sign: str) -> str | None:
        """The decimal mark of a number like 1`sign`234, or None where the table does not tell."""
        if self.decimal_marks == {"."}:
            return "."
        if self.decimal_marks == {","}:
            # Comma-separated files mix quoted decimal commas with bare decimal points.
            return "," if sign == "," or self.delimiter != "," else None
        return "." if sign == "." and not self.decimal_marks and self.delimiter != ";" else None

    def parse(self, text: str) -> float:
        """Raises ValueError with the cause and the remedy."""
        bare = _bare(text)
        marks = _possible_marks(bare)
        if text == UNCALCULATED:
            raise ValueError(f"is {text}. Open the workbook in a spreadsheet, and save it again.")
        if not marks and looks_numeric(text.rstrip("⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾*†‡")):
            raise ValueError(f"'{text}' has a footnote mark or an exponent. Move the mark to a column of its own.")
        if not marks:
            raise ValueError(f"'{text}' is not a number. Write one such as 12.5, or leave the cell empty.")
        mark: str | None = marks[0]
        if two_ways := _TWO_WAYS.fullmatch(bare):
            sign = two_ways[1]
            mark = self._mark_for(sign)
            if mark is None:
                whole = bare.replace(sign, "")
                raise ValueError(
                    f"'{text}' can be read two ways. Write {whole} for thousands or {bare}0 for a decimal."
                )
        value = float(bare.replace(",", "") if mark == "." else bare.replace(".", "").replace(",", "."))
        if not math.isfinite(value):
            raise ValueError(f"'{text}' is too large. Check the exponent.")
        return value
