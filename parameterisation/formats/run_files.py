"""Run files: a web or a model, with options, a scenario and named variants, in TOML."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from ...data import bundled_names
from ...engine.common.errors import InputError, as_list, listing, require_choice, require_keys, require_text
from ...engine.model.settings import SETTING_KEYS
from ..findings import Findings
from .rates.direct import model_from_species
from .run_plan import OPTION_KEYS, STUDY_KEYS, Plan
from .series.drivers import with_tables_from
from .settings import read_toml

_LABELS = ("name", "description", "credit")
_WEB_KEYS = (
    "web",
    "variant",
    *_LABELS,
    *OPTION_KEYS,
    *SETTING_KEYS,
    "continue_from",
    "scenario",
    "variants",
    *STUDY_KEYS,
)
_ONLY_AT_THE_TOP = (
    "web",
    "forcing",
    "seasonality",
    "hill",
    "vulnerability",
    "continue_from",
    "time_unit",
    *SETTING_KEYS,
)


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key; anything else, lists and empty tables too, replaces what was there."""
    merged = dict(base)
    for key, value in changes.items():
        both_tables = bool(value) and isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if both_tables else value
    return merged


def _refuse_misplaced_keys(given: Mapping[str, Any]) -> None:
    """In TOML, a key belongs to the last [table] above it."""
    for name in ("scenario", "species", *STUDY_KEYS):
        table = given[name] if isinstance(given.get(name), Mapping) else {}
        inner = [entry for own in table.values() for entry in as_list(own) if isinstance(entry, Mapping)]
        keys = chain(*inner, table if name != "species" else ())
        if misplaced := [key for key in keys if key in _ONLY_AT_THE_TOP]:
            raise InputError(
                f"{listing(misplaced)} stands below a table of {name}. Move it up, above the first [table]."
            )


class RunFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._findings = Findings()
        self._given = read_toml(path, self._findings)
        self.variants: dict[str, Any] = self._given.pop("variants", {})
        if not isinstance(self.variants, dict) or not all(isinstance(own, dict) for own in self.variants.values()):
            raise InputError(f"{path}: write each variant as a table, [variants.NAME], with the keys that it changes.")

    def plan(self, variant: str | None, load: Callable[[Path | str, str | None], Plan]) -> Plan:
        """Of the first variant, unless another is named. `load` reads what the key `web` names."""
        place, given = str(self.path), self._given
        try:
            if self.variants:
                variant = require_choice("variant", variant or next(iter(self.variants)), list(self.variants))
                place, given = f"{place}, variant {variant}", _merged(given, self.variants[variant])
            elif variant:
                raise InputError(f"has no variants, so not '{variant}'. Leave the variant out.")
            _refuse_misplaced_keys(given := with_tables_from(given, self.path.parent))
            if "species" not in given:
                require_keys(given, (*_WEB_KEYS, "species"))
            if ("web" in given) == ("species" in given):
                raise InputError('needs either a line like web = "my-web", or tables [species.NAME] with rates.')
            texts = {key: require_text(key, given[key]) for key in ("web", "continue_from", *_LABELS) if key in given}
            studies = {kind: given[kind] for kind in STUDY_KEYS if kind in given}
            for kind, keywords in studies.items():
                if not isinstance(keywords, Mapping):
                    raise InputError(f"{kind} is {keywords!r}. Write it as a table, [{kind}].")
                require_keys(keywords, STUDY_KEYS[kind])
        except InputError as error:
            raise error.at(place) from None

        earlier = self.path.parent / Path(texts["continue_from"]).expanduser() if "continue_from" in texts else None
        if "species" in given:
            settings = {key: value for key, value in given.items() if key not in ("species", "continue_from", *studies)}
            return Plan(
                model_from_species(given["species"], settings, place, self.path.stem),
                place,
                continue_from=earlier,
                studies=studies,
                notes=self._findings.notes,
            )

        beside = self.path.parent / Path(texts["web"]).expanduser()
        is_bundled = texts["web"] in bundled_names() and not beside.is_dir()
        plan = load(texts["web"] if is_bundled else beside, given.get("variant"))
        return replace(
            plan,
            place=place,
            options={**plan.options, **{key: given[key] for key in OPTION_KEYS if key in given}},
            settings=(*plan.settings, {key: given[key] for key in SETTING_KEYS if key in given}),
            scenario=given.get("scenario", plan.scenario),
            notes=plan.notes + self._findings.notes,
            studies={**plan.studies, **studies},
            continue_from=earlier or plan.continue_from,
            provenance={**plan.provenance, **{key: texts[key] for key in _LABELS if key in texts}},
        )
