"""Reading links from a matrix, which may have the predators in its rows or in its columns."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

from ....engine.common.errors import InputError, listing, require_choice
from ....engine.common.names import header_key
from ...findings import Findings
from ...formats.masses.taxa import metabolism_of
from ...tables.name_index import NameIndex
from ...tables.sheet import Sheet
from .bare_links import Record
from .matrix_layout import Matrix, read_matrix
from .matrix_names import row_and_column_names, warn_of_unmatched_names
from .matrix_values import Pair, Values, feeding_links, read_values

# Where the predators are, by the word that stands above the names of the rows.
_PREDATORS_BY_CORNER = {"predator": "rows", "consumer": "rows", "prey": "columns", "resource": "columns"}
# Where the predators are, by what a title says of the cells. A prey has a positive effect on its predator.
_PREDATORS_BY_PHRASE = {"effect_of_row_on_column": "columns", "effect_of_column_on_row": "rows"}
_ROUNDING_OF_A_DIET = 0.05  # how far from whole the shares of a diet may add up to
_LEAST_SHARE_OF_WHOLE_DIETS = 0.9  # of all diets, for the weights to be taken for shares
_NAMES_SHOWN = 4


def _transposed(values: Values) -> Values:
    return values._replace(
        gains={(second, first): weight for (first, second), weight in values.gains.items()},
        losses=[(second, first) for first, second in values.losses],
    )


def _diet_totals(links: Mapping[Pair, float]) -> dict[str, float]:
    weights = defaultdict(list)
    for (predator, _), weight in links.items():
        weights[predator].append(weight)
    return {predator: math.fsum(diet) for predator, diet in weights.items()}


def _are_diet_shares(links: Mapping[Pair, float]) -> bool:
    """Return whether nearly every predator's weights add up to 1, or to 100."""
    totals = _diet_totals(links).values()
    if len(totals) < 2 or len(totals) == len(links):
        return False  # too few to tell
    for whole in (1, 100):
        whole_count = sum(abs(total / whole - 1) <= _ROUNDING_OF_A_DIET for total in totals)
        if whole_count >= _LEAST_SHARE_OF_WHOLE_DIETS * len(totals):
            return True
    return False


def _ways_in_which_no_producer_eats(values_by_way: Mapping[str, Values], species: NameIndex | None) -> list[str]:
    non_eaters = set()
    if species:
        for name, row in zip(species.names, species.rows, strict=True):
            if metabolism_of(row) in ("producer", "detritus"):
                non_eaters.add(name)
    return [way for way, values in values_by_way.items() if non_eaters.isdisjoint(_diet_totals(values.gains))]


def _evidence(matrix: Matrix, values_by_way: Mapping[str, Values], ways_that_fit: list[str]) -> list[tuple[str, str]]:
    """Return each sign of where the predators are, the strongest first, as "rows" or "columns" and the reason."""
    evidence = []
    if len(ways_that_fit) == 1:
        evidence.append((ways_that_fit[0], "no producer eats that way round"))
    heading_of_rows, _, _ = matrix.corner.partition("\\")  # a corner may say rows\columns
    corner_word = header_key(heading_of_rows).removesuffix("s")
    if corner_word in _PREDATORS_BY_CORNER:
        evidence.append((_PREDATORS_BY_CORNER[corner_word], f"the names of the rows are headed '{matrix.corner}'"))
    heading = header_key(" ".join([*matrix.titles, matrix.corner]))
    for phrase, way in _PREDATORS_BY_PHRASE.items():
        if phrase in heading:
            evidence.append((way, f"the cells are the {phrase.replace('_', ' ')}"))
    ways_with_shares = [way for way, values in values_by_way.items() if _are_diet_shares(values.gains)]
    if len(ways_with_shares) == 1:
        evidence.append((ways_with_shares[0], f"the {ways_with_shares[0]} add up to whole diets"))
    return evidence


def _base_of(links: Iterable[Pair]) -> str:
    """Name some of the foods that eat nothing, by which a reader sees whether a web is upside down."""
    pairs = list(links)
    predators = {predator for predator, _ in pairs}
    base = dict.fromkeys(prey for _, prey in pairs if prey not in predators)
    return listing(base, _NAMES_SHOWN) or "none"


def _find_predators(
    matrix: Matrix, values_by_way: Mapping[str, Values], species: NameIndex | None, given: object, findings: Findings
) -> str:
    """Return "rows" or "columns". `given` is the user's option, or None."""
    ways_that_fit = _ways_in_which_no_producer_eats(values_by_way, species)
    evidence = _evidence(matrix, values_by_way, ways_that_fit)
    if given:
        way = require_choice("predators_in", given, list(values_by_way))
        findings.note_that(f"The predators of the matrix are its {way}.")
    elif evidence:
        way, reason = evidence[0]
        findings.note_that(f"The predators of the matrix are its {way}, since {reason}.")
    else:
        cause = "it can be read either way round" if ways_that_fit else "a producer would eat, whichever way it is read"
        raise InputError(
            f"{matrix.table.source}: {cause}. Say where the predators are: import it with --predators-in rows or "
            "columns (predators_in in Python), or head the names of its rows with 'predator' or 'prey'. "
            f"With columns, as in Web of Life and GlobalWeb, these eat nothing: "
            f"{_base_of(values_by_way['columns'].gains)}. With rows: {_base_of(values_by_way['rows'].gains)}."
        )
    for other_way, reason in evidence:
        if other_way != way:
            findings.warn_that(f"The predators may be the {other_way} of the matrix instead, since {reason}.")
    return way


def _diet_rows(links: Mapping[Pair, float], findings: Findings) -> list[Record]:
    """Return the table `diet`. Unless all weights are 1, they give the shares."""
    if set(links.values()) <= {1.0}:
        return [{"predator": predator, "prey": prey} for predator, prey in links]
    if _are_diet_shares(links):
        findings.note_that("The numbers in the matrix are the diet shares.")
    else:
        findings.warn_that(
            "The numbers in the matrix do not add up to whole diets, so each was divided by its predator's total to "
            "give a diet share. If they are codes and not amounts, delete the column share in the imported diet table."
        )
    totals = _diet_totals(links)
    return [
        {"predator": predator, "prey": prey, "share": float(f"{weight / totals[predator]:.12g}")}
        for (predator, prey), weight in links.items()
    ]


def matrix_links(
    sheet: Sheet, species: NameIndex | None, predators_in: object, findings: Findings
) -> tuple[list[Record], list[str]]:
    """Return the table `diet` for a matrix, and all its names. `predators_in` is the user's option, or None."""
    matrix = read_matrix(sheet, findings)
    row_names, column_names = row_and_column_names(matrix, species, findings)
    values = read_values(matrix, row_names, column_names, findings)
    if not species:  # a table of species has checked every name
        cells = {**dict.fromkeys(values.losses, -1.0), **values.gains}
        warn_of_unmatched_names(row_names, column_names, cells, findings)
    values_by_way = {"rows": values, "columns": _transposed(values)}
    way = _find_predators(matrix, values_by_way, species, predators_in, findings)
    links = feeding_links(values_by_way[way], findings)
    findings.note_that(f"These foods in the matrix eat nothing: {_base_of(links)}.")
    return _diet_rows(links, findings), list(dict.fromkeys([*row_names, *column_names]))
