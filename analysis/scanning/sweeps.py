"""What a scan moves: a factor on a rate, the rate of a harvest, or the length of a season."""

import json
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import InputError, as_list
from ...engine.common.names import match_name, name_key
from ...engine.model.model import Model
from ...engine.model.scenarios.checking import all_entries, scenario_of, with_scenario
from ...engine.model.selection import Selector
from ...engine.model.takes import takes_of
from ...engine.model.vulnerability import vulnerabilities
from ..running.checkpoints import Chunk
from ..running.jobs import Job, Resources, rows_of, run_job
from ..running.variation import Factor, resolve

_DAYS = 30.0
# By default, a vulnerability of 2 is scanned from 1.2 to 10. It must stay above 1.
_TOWARD_DONOR_CONTROL = 0.2
_MOST_VULNERABILITY_FACTOR = 5.0
_UNLIKE_PACES = 10  # stocks this many times slower than the range is wide would fall between evenly spaced rates


@dataclass(frozen=True)
class Sweep:
    model: Model
    resources: Resources
    factor: Factor | None
    meaning: str = "factor"  # of its values; or "rate" or "days"
    between: tuple[float, float] = (0.5, 2.0)  # by default
    reference: float | None = None  # the value against which gains and losses are taken, if they are
    season: str = ""
    least_step: float | None = None  # where the default values go from 0 to this, and on by equal ratios

    def runs(self, values: Floats) -> Chunk:
        model_at = partial(_with_days, self.season) if self.season else None
        with_catch = self.reference is not None and takes_of(self.model) is not None
        factors = [self.factor] if self.factor else []
        job = Job(self.model, factors, len(values), rows_of(values[:, None]), with_catch=with_catch, model_at=model_at)
        return run_job(job, self.resources)


def _given(model: Model, key: str) -> tuple[dict[str, object], list[dict[str, object]]]:
    """The scenario, and one of its lists."""
    scenario = json.loads(model.scenario or "{}")
    entries = scenario.get(key, [])
    return scenario, entries if isinstance(entries, list) else [entries]


def _with_days(season: str, model: Model, days: float) -> Model:
    scenario, events = _given(model, "events")
    more = days - model.calendar.days[model.calendar.seasons.index(season)]
    return with_scenario(model, {**scenario, "events": [*events, {"time": 0, "lengthen": season, "days": more}]})


def _of_days(model: Model, name: str, resources: Resources) -> Sweep:
    calendar = model.calendar
    if len(calendar.seasons) < 2:
        raise InputError("the web has one season, which cannot take days from another. Give it seasons.")
    if scenario_of(model).lengthenings:
        raise InputError(
            "the scenario changes the seasons' lengths too. Leave that event out, since the scan sets them."
        )
    season = match_name("season", name, calendar.seasons)
    days, reach = calendar.days[calendar.seasons.index(season)], min(_DAYS, min(calendar.days) / 2)
    return Sweep(model, resources, None, "days", (days - reach, days + reach), days, season)


def _open_share(model: Model, harvests: list[int]) -> float:
    """The share of the year in which any of these harvests is open."""
    seasons = [scenario_of(model).harvests[index].seasons for index in harvests]
    if not all(seasons):
        return 1.0
    open_seasons = sorted({season for listed in seasons for season in listed or ()})
    return float(model.calendar.fractions[open_seasons].sum())


def _named_apart(model: Model, scanned: list[int], name: str) -> dict[str, str]:
    """A new name for the scanned harvests, if one is needed. Catches of one species under one name are added up, so the
    yield would otherwise hold those of a harvest that is not scanned."""
    scenario = scenario_of(model)
    chosen = [harvest for index, harvest in enumerate(scenario.harvests) if index in scanned]
    others = [harvest for index, harvest in enumerate(scenario.harvests) if index not in scanned]
    for harvest, other in product(chosen, others):
        if harvest.name != other.name or not np.isin(harvest.species, other.species).any():
            continue
        changes = all_entries(model.scenario)
        if any("fleet" in entry and as_list(entry.get("change", [])) == ["harvest"] for entry in changes):
            raise InputError(
                f"another harvest named '{harvest.name}' takes {name} too, so their catches cannot be told apart. Give "
                "each harvest a name of its own."
            )
        return {"name": f"harvest of {name}"}
    return {}


def _of_rate(model: Model, key: str, name: str, resources: Resources) -> Sweep:
    """A harvest of these species at the rate 1, so that a factor is the rate. One that the scenario has keeps its
    times."""
    selector, (scenario, entries) = Selector(model), _given(model, "harvest")
    names = [name] if selector.knows(name) else name.split("+")
    species, harvests = selector.species(names), scenario_of(model).harvests
    same = [at for at, harvest in enumerate(harvests) if np.array_equal(harvest.species, species)] or [len(entries)]
    changes = {"rate": 1, **_named_apart(model, same, name)}
    entries += [{"species": names, "name": f"harvest of {name}"}] * (len(entries) in same)
    model = with_scenario(
        model,
        {
            "name": f"harvest of {name}",
            **scenario,
            "harvest": [{**own, **changes} if at in same else own for at, own in enumerate(entries)],
        },
    )
    items = np.flatnonzero(np.isin(scenario_of(model).harvested[0], same))
    # Past its growth, or the turnover at which it rests, a stock gives nothing.
    weights = model.calendar.time_weights(model.forcing)
    eaten = np.bincount(model.link_predator, np.nan_to_num(model.observations.intake).sum(axis=0), len(model.species))
    pace = np.maximum(weights @ model.growth_rate, 2 * weights @ model.mortality)
    pace = np.maximum(pace, weights @ model.conversion_efficiency * eaten / model.body_mass / model.period)
    paces = pace[species] / _open_share(model, same)
    highest = float(f"{1.2 * paces.max():.2g}") or 1 / model.period
    slowest = paces[paces > 0].min(initial=highest)
    least_step = None
    if highest > _UNLIKE_PACES * slowest:
        least_step = float(f"{slowest / _UNLIKE_PACES:.2g}")
    factor = Factor(key, "harvest", items)
    return Sweep(model, resources, factor, meaning="rate", between=(0.0, highest), reference=0.0, least_step=least_step)


def sweep_of(model: Model, parameter: object, resources: Resources) -> Sweep:
    quantity, _, name = (part.strip() for part in str(parameter).partition(":"))
    if quantity in ("days", "season", "lengthen"):
        if quantity != "days":
            raise InputError(f"write days:{name or 'SEASON'}, and give `between` as the season's length in days.")
        return _of_days(model, name, resources)
    is_named = name_key(name) in {name_key(harvest.name) for harvest in scenario_of(model).harvests}
    if quantity == "harvest" and name and not is_named:
        return _of_rate(model, str(parameter), name, resources)
    if quantity == "harvest" and not scenario_of(model).harvests:
        raise InputError("name the species to harvest, as in harvest:rodents.")
    factor = resolve(model, parameter)
    if quantity == "vulnerability":
        lowest = float(vulnerabilities(model)[factor.targets].min())
        least_factor = (1 + _TOWARD_DONOR_CONTROL * (lowest - 1)) / lowest
        return Sweep(model, resources, factor, between=(least_factor, _MOST_VULNERABILITY_FACTOR))
    return (
        Sweep(model, resources, factor, between=(0.0, 5.0), reference=0.0)
        if quantity in ("harvest", "effort")
        else Sweep(model, resources, factor)
    )
