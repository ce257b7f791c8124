"""Reading run files.

A *run file* is a TOML file that names a web or gives a model's rates, together with options, settings and a scenario.
Each of its *variants* is a named set of changes to those keys.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...data import bundled_names
from ...engine.common.errors import InputError, as_list, listing, require_choice, require_keys, require_text
from ...engine.model.settings import SETTING_KEYS
from ..findings import Findings
from ..tables.text import default_encoding
from .rates.direct import model_from_species
from .run_plan import OPTION_KEYS, STUDY_KEYS, Plan
from .series.drivers import with_tables_from
from .settings import read_toml

_LABELS = ("name", "description", "credit")
_KEYS = (
    "web",
    "variant",
    "encoding",
    *_LABELS,
    *OPTION_KEYS,
    *SETTING_KEYS,
    "continue_from",
    "scenario",
    "variants",
    *STUDY_KEYS,
    "species",
)
_ONLY_AT_THE_TOP = (
    "web",
    "encoding",
    "forcing",
    "seasonality",
    "hill",
    "vulnerability",
    "continue_from",
    "time_unit",
    *SETTING_KEYS,
)

# Reads the source that the key `web` names, and returns the Plan of the given variant of it.
_Loader = Callable[[Path | str, str | None], Plan]


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return `base` with `changes`. Tables are merged key by key. Any other value, or an empty table, replaces."""
    merged = dict(base)
    for key, value in changes.items():
        if value and isinstance(value, Mapping) and isinstance(base.get(key), Mapping):
            merged[key] = _merged(base[key], value)
        else:
            merged[key] = value
    return merged


def _subset(given: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    return {key: given[key] for key in keys if key in given}


def _keys_of_inner_tables(table: Mapping[str, Any]) -> list[str]:
    """Return the keys of the tables, and of the lists of tables, that lie directly inside a table."""
    keys: list[str] = []
    for value in table.values():
        for entry in as_list(value):
            if isinstance(entry, Mapping):
                keys.extend(entry)
    return keys


def _refuse_misplaced_keys(given: Mapping[str, Any]) -> None:
    """Refuse keys that were meant for the whole run, but that TOML gives to the last [table] above them."""
    for name in ("scenario", "species", *STUDY_KEYS):
        table = given.get(name)
        if not isinstance(table, Mapping):
            continue
        keys = _keys_of_inner_tables(table)
        if name != "species":  # whose own keys are the names of species
            keys.extend(table)
        misplaced = [key for key in keys if key in _ONLY_AT_THE_TOP]
        if misplaced:
            raise InputError(
                f"{listing(misplaced)} stands below a table of {name}, and so counts as part of it. "
                "Move it up, above the first [table]."
            )


def _check_keys(given: Mapping[str, Any]) -> None:
    """Check the layout of a run file. Most of its values are checked later, when the Model is made."""
    _refuse_misplaced_keys(given)
    if "species" not in given:  # the reader of rates has its own list of keys
        require_keys(given, _KEYS)
    if ("web" in given) == ("species" in given):
        raise InputError('needs either a line like web = "my-web", or tables [species.NAME] with rates.')
    for key, value in _subset(given, ("web", "continue_from", *_LABELS)).items():
        require_text(key, value)
    for study, keywords in _subset(given, STUDY_KEYS).items():
        if not isinstance(keywords, Mapping):
            raise InputError(f"{study} is {keywords!r}. Write it as a table, [{study}].")
        require_keys(keywords, STUDY_KEYS[study])


class RunFile:
    """A run file that has been parsed, and that gives a Plan for each of its variants."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._findings = Findings()
        self._given = read_toml(path, self._findings)
        variants = self._given.pop("variants", {})
        if not isinstance(variants, dict) or not all(isinstance(changes, dict) for changes in variants.values()):
            raise InputError(f"{path}: write each variant as a table, [variants.NAME], with the keys that it changes.")
        self.variants: dict[str, Any] = variants

    def plan(self, variant: str | None, load: _Loader) -> Plan:
        """Return the Plan of the named variant, or else of the first. `load` reads what the key `web` names."""
        place = str(self.path)
        given = self._given
        try:
            if self.variants:
                names = list(self.variants)
                variant = require_choice("variant", variant or names[0], names)
                place = f"{place}, variant {variant}"
                given = _merged(given, self.variants[variant])
            elif variant:
                raise InputError(f"has no variants, so there is no '{variant}'. Leave the variant out.")
            given = with_tables_from(given, self.path.parent)
            _check_keys(given)
        except InputError as error:
            raise error.at(place) from None

        with default_encoding(given.get("encoding"), place):
            if "species" in given:
                return self._plan_from_rates(given, place)
            return self._plan_from_web(given, place, load)

    def _resolve(self, path: str) -> Path:
        """Return a path that the run file gives. A relative one starts from the run file's folder."""
        return self.path.parent / Path(path).expanduser()

    def _earlier_result(self, given: Mapping[str, Any]) -> Path | None:
        if "continue_from" not in given:
            return None
        return self._resolve(given["continue_from"])

    def _plan_from_rates(self, given: Mapping[str, Any], place: str) -> Plan:
        """Return the Plan of a run file that gives the rates itself, in tables [species.NAME]."""
        other_keys = ("species", "continue_from", "encoding", *STUDY_KEYS)
        settings = {key: value for key, value in given.items() if key not in other_keys}
        return Plan(
            base=model_from_species(given["species"], settings, place, default_name=self.path.stem),
            place=place,
            continue_from=self._earlier_result(given),
            studies=_subset(given, STUDY_KEYS),
            notes=self._findings.notes,
        )

    def _plan_from_web(self, given: Mapping[str, Any], place: str, load: _Loader) -> Plan:
        """Return the Plan of the source that the key `web` names, with this file's keys overriding that source's."""
        path = self._resolve(given["web"])
        is_bundled = given["web"] in bundled_names() and not path.is_dir()
        source = given["web"] if is_bundled else path
        inherited = load(source, given.get("variant"))
        return replace(
            inherited,
            place=place,
            options={**inherited.options, **_subset(given, OPTION_KEYS)},
            settings=(*inherited.settings, _subset(given, SETTING_KEYS)),
            scenario=given.get("scenario", inherited.scenario),
            encoding=given.get("encoding", inherited.encoding),
            notes=inherited.notes + self._findings.notes,
            studies={**inherited.studies, **_subset(given, STUDY_KEYS)},
            continue_from=self._earlier_result(given) or inherited.continue_from,
            provenance={**inherited.provenance, **_subset(given, _LABELS)},
        )
