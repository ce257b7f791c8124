"""Working out what a scan moves: a factor on a rate, the rate of a harvest, or the length of a season."""

import json
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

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
from ..running.variation import Factor, resolve_key, split_key

# By default a season is made up to this many days shorter and longer.
_MOST_DAYS_MOVED = 30.0
_DEFAULT_EFFORT_FACTORS = (0.0, 5.0)
# By default a vulnerability of 2 is scanned from 1.2 to 10: from a fifth of its distance above 1, to five times itself.
_LEAST_SHARE_ABOVE_1 = 0.2
_MOST_VULNERABILITY_FACTOR = 5.0
# By default the rates of a harvest go this far past the highest that any of its stocks could bear.
_PAST_THE_HIGHEST_RATE = 1.2
# A stock this many times slower than the range is wide would fall between evenly spaced rates.
_SLOW_STOCK_RATIO = 10


@dataclass(frozen=True)
class Sweep:
    """A model with one parameter that can be set to any value."""

    model: Model
    resources: Resources
    factor: Factor | None  # what the values multiply; None if they are the lengths of a season
    meaning: str = "factor"  # what the values are: "factor", "rate" or "days"
    default_range: tuple[float, float] = (0.5, 2.0)
    reference: float | None = None  # the value against which gains and losses are measured; None if they are not
    season: str = ""  # the season whose length is scanned
    first_step: float | None = None  # if set, the default values go from 0 to this, and on by equal ratios

    def run(self, values: Floats) -> Chunk:
        """Run the model at each of the values, and return the summaries of the runs."""
        factors = []
        model_at = None
        if self.factor is None:
            model_at = partial(_with_season_length, self.season)
        else:
            factors.append(self.factor)
        job = Job(
            model=self.model,
            factors=factors,
            count=len(values),
            draws=rows_of(values[:, None]),
            with_catch=self.reference is not None and takes_of(self.model) is not None,
            model_at=model_at,
        )
        return run_job(job, self.resources)


def _scenario_as_given(model: Model) -> dict[str, Any]:
    """Return a copy of the model's scenario, as the dict that a user would write."""
    return dict(json.loads(model.scenario or "{}"))


def _with_season_length(season: str, model: Model, days: float) -> Model:
    """Return the model with an event that gives the season this length from the start."""
    extra_days = days - model.calendar.days[model.calendar.seasons.index(season)]
    scenario = _scenario_as_given(model)
    scenario["events"] = [*as_list(scenario.get("events", [])), {"time": 0, "lengthen": season, "days": extra_days}]
    return with_scenario(model, scenario)


def _season_sweep(model: Model, name: str, resources: Resources) -> Sweep:
    """Return the sweep over the length of the season with this name."""
    calendar = model.calendar
    if len(calendar.seasons) < 2:
        raise InputError("the web has only one season, so there is no other to take days from. Give it seasons.")
    if scenario_of(model).lengthenings:
        raise InputError(
            "the scenario changes the seasons' lengths too. Leave that event out, since the scan sets them."
        )
    season = match_name("season", name, calendar.seasons)
    days = calendar.days[calendar.seasons.index(season)]
    days_moved = min(_MOST_DAYS_MOVED, min(calendar.days) / 2)
    return Sweep(
        model=model,
        resources=resources,
        factor=None,
        meaning="days",
        default_range=(days - days_moved, days + days_moved),
        reference=days,
        season=season,
    )


def _open_share(model: Model, harvests: list[int]) -> float:
    """Return the share of the year in which any of these harvests of the scenario is open."""
    open_seasons: set[int] = set()
    for index in harvests:
        seasons = scenario_of(model).harvests[index].seasons
        if not seasons:  # it is open all year
            return 1.0
        open_seasons.update(seasons)
    return float(model.calendar.fractions[sorted(open_seasons)].sum())


def _shared_harvest_name(model: Model, scanned: list[int]) -> str | None:
    """Return a name under which both a scanned harvest and another one take the same species, if there is one."""
    harvests = scenario_of(model).harvests
    others = [index for index in range(len(harvests)) if index not in scanned]
    for index, other in product(scanned, others):
        has_same_name = harvests[index].name == harvests[other].name
        if has_same_name and np.isin(harvests[index].species, harvests[other].species).any():
            return harvests[index].name
    return None


def _refers_to_harvest_names(model: Model) -> bool:
    """Return whether any part of the scenario picks a harvest by its name, so that none can be renamed."""
    entries = all_entries(model.scenario)
    return any("fleet" in entry and as_list(entry.get("change", [])) == ["harvest"] for entry in entries)


def _with_harvest_at_rate_1(model: Model, name: str) -> tuple[Model, list[int]]:
    """Return the model with the named species harvested at the rate 1, and the numbers of the harvests that do it.

    A factor on those harvests is then their rate. Any that the scenario already has keep their seasons and times.
    """
    selector = Selector(model)
    names = [name] if selector.knows(name) else name.split("+")
    species = selector.species(names)
    harvests = scenario_of(model).harvests
    scanned = [index for index, harvest in enumerate(harvests) if np.array_equal(harvest.species, species)]
    new_name = f"harvest of {name}"
    scenario = {"name": new_name, **_scenario_as_given(model)}
    entries = as_list(scenario.get("harvest", []))

    if not scanned:
        # The new harvest has a name of its own already.
        scanned = [len(entries)]
        entries.append({"species": names, "name": new_name})
        shared_name = None
    else:
        shared_name = _shared_harvest_name(model, scanned)
    if shared_name is not None and _refers_to_harvest_names(model):
        raise InputError(
            f"another harvest named '{shared_name}' takes {name} too, so their catches cannot be told apart. "
            "Give each harvest a name of its own."
        )
    for index in scanned:
        entries[index]["rate"] = 1
        # Catches of one species under one name are added up, so the yield would include those of the other harvest.
        if shared_name is not None:
            entries[index]["name"] = new_name
    scenario["harvest"] = entries
    return with_scenario(model, scenario), scanned


def _highest_bearable_rates(model: Model) -> Floats:
    """Return for each species a rough limit to the harvest rate that it could bear all year.

    That is the largest of its growth rate, twice its mortality, and its production from the observed intake.
    """
    weights = model.calendar.time_weights(model.forcing)
    yearly_intake_by_link = np.nan_to_num(model.observations.intake).sum(axis=0)
    yearly_intake = np.bincount(model.link_predator, yearly_intake_by_link, len(model.species))
    production = weights @ model.conversion_efficiency * yearly_intake / model.body_mass / model.period
    return np.asarray(np.max([weights @ model.growth_rate, 2 * weights @ model.mortality, production], axis=0))


def _to_two_digits(number: float) -> float:
    return float(f"{number:.2g}")


def _harvest_rate_sweep(model: Model, key: str, name: str, resources: Resources) -> Sweep:
    """Return the sweep over the rate at which the species, group or role with this name is harvested."""
    model, scanned = _with_harvest_at_rate_1(model, name)
    scenario = scenario_of(model)
    harvest_of_item, _ = scenario.harvested
    items = np.flatnonzero(np.isin(harvest_of_item, scanned))

    species = scenario.harvests[scanned[0]].species
    bearable_rates = _highest_bearable_rates(model)[species] / _open_share(model, scanned)
    highest = _to_two_digits(_PAST_THE_HIGHEST_RATE * bearable_rates.max())
    if highest == 0:
        highest = 1 / model.period
    slowest = bearable_rates[bearable_rates > 0].min(initial=highest)
    first_step = None
    if highest > _SLOW_STOCK_RATIO * slowest:
        first_step = _to_two_digits(slowest / _SLOW_STOCK_RATIO)
    return Sweep(
        model=model,
        resources=resources,
        factor=Factor(key=key, quantity="harvest", targets=items),
        meaning="rate",
        default_range=(0.0, highest),
        reference=0.0,
        first_step=first_step,
    )


def _factor_sweep(model: Model, key: str, resources: Resources) -> Sweep:
    """Return the sweep over a factor on whatever a key of `vary` names."""
    factor = resolve_key(model, key)
    if factor.quantity == "vulnerability":
        lowest = float(vulnerabilities(model)[factor.targets].min())
        least_factor = (1 + _LEAST_SHARE_ABOVE_1 * (lowest - 1)) / lowest
        return Sweep(model, resources, factor, default_range=(least_factor, _MOST_VULNERABILITY_FACTOR))
    if factor.quantity in ("harvest", "effort"):
        return Sweep(model, resources, factor, default_range=_DEFAULT_EFFORT_FACTORS, reference=0.0)
    return Sweep(model, resources, factor)


def build_sweep(model: Model, parameter: object, resources: Resources) -> Sweep:
    """Return the sweep that a user's `parameter` asks for, such as "mortality:Kestrel" or "days:summer"."""
    key = str(parameter)
    quantity, name = split_key(key)
    if quantity == "days":
        return _season_sweep(model, name, resources)
    if quantity in ("season", "lengthen"):
        raise InputError(f"write days:{name or 'SEASON'}, and give `between` as the season's length in days.")
    if quantity == "harvest":
        harvest_names = {name_key(harvest.name) for harvest in scenario_of(model).harvests}
        if name and name_key(name) not in harvest_names:
            return _harvest_rate_sweep(model, key, name, resources)
        if not harvest_names:
            raise InputError(
                "the scenario has no harvest to scale, so name the species to harvest, as in harvest:rodents."
            )
    return _factor_sweep(model, key, resources)
