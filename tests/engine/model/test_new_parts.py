"""A new part of a scenario takes one file and one line. The trend is the example in docs/development.md.

The deer grows logistically with r = 1 and b = 0.1, so every run has a closed form.
"""

import re
from pathlib import Path

import numpy as np
import pytest

import seasonweb as sw
from seasonweb.engine.model.scenarios import kinds, registry
from seasonweb.engine.model.scenarios.parts import Part

DEVELOPMENT = Path(__file__).parents[3] / "docs/development.md"
RESTOCKING = """
from dataclasses import dataclass

from ..events import TIMING_KEYS, EventPart, read_timing
from ..parts import BIOMASS, Event, Subject


@dataclass(frozen=True, eq=False, kw_only=True)
class Restocking(EventPart):
    action = "restock"
    keys = ("restock", *TIMING_KEYS, "to")

    subject: Subject
    biomass: float

    @classmethod
    def read(cls, entry, reading):
        subject = Subject(BIOMASS, reading.selector.species(entry["restock"]))
        return cls(timing=read_timing(entry), subject=subject, biomass=entry["to"])

    def moments(self, model, end):
        return self.timing.starts(end)

    def years_repeat_from(self, model, end):
        return self.timing.quiet_from(end)

    def events(self):
        return [Event(subject=self.subject, factor=0.0, addend=self.biomass, timing=self.timing)]
"""

YEARS = 200
# Both start long after the deer has settled, when its years would be copied if the part were overlooked.
TREND = {"trends": [{"change": "growth_rate", "species": "deer", "per_year": -0.005, "from": 120}]}
RESTOCK = {"events": [{"time": 120, "every": 7, "restock": "deer", "to": 2}]}
BOTH = pytest.mark.parametrize("scenario", [TREND, RESTOCK], ids=["trend", "restocking"])


@pytest.fixture(autouse=True)
def new_parts(tmp_path, monkeypatch):
    trend = re.search(r"# trend\.py\n(.*?)```", DEVELOPMENT.read_text(encoding="utf-8"), re.DOTALL)[1]
    (tmp_path / "example_trend.py").write_text(trend, encoding="utf-8")
    (tmp_path / "example_restocking.py").write_text(RESTOCKING, encoding="utf-8")
    monkeypatch.setattr(kinds, "__path__", [*kinds.__path__, str(tmp_path)])
    monkeypatch.setattr(registry, "KINDS", [*registry.KINDS, "example_trend:Trend", "example_restocking:Restocking"])


def deer():
    species = {"deer": {"initial_biomass": 10, "growth_rate": 1, "carrying_capacity": 10, "observed_mean": 8}}
    return sw.build_model(species, seasons={"summer": 200, "winter": 165})


def expected_biomass(scenario):
    """At the start of each year, and at the end."""
    biomass = [10.0]
    for year in range(1, YEARS + 1):
        growth_rate = 1.0
        if scenario is TREND:
            growth_rate -= 0.005 * max(year - 1 - 120, 0)
        capacity = growth_rate / 0.1
        biomass.append(capacity / (1 + (capacity / biomass[-1] - 1) * np.exp(-growth_rate)))
        if scenario is RESTOCK and year in range(120, YEARS, 7):
            biomass[-1] = 2.0
    return np.array(biomass)


def yearly_biomass(result):
    return result["biomass"].sel(time=np.arange(YEARS + 1.0)).values[:, 0]


def test_without_a_part_the_years_are_copied():
    assert sw.simulate(deer(), YEARS)["repeats_since"] < 120


@BOTH
def test_it_acts_in_a_run_and_no_year_is_copied(scenario):
    result = sw.simulate(deer(), YEARS, scenario=scenario)
    assert np.isnan(result["repeats_since"])
    np.testing.assert_allclose(yearly_biomass(result), expected_biomass(scenario), rtol=1e-4)


@BOTH
def test_a_stored_result_keeps_it(scenario, tmp_path):
    sw.save_result(sw.simulate(deer(), YEARS, scenario=scenario), tmp_path / "run.nc")
    again = sw.simulate(sw.read_model(tmp_path / "run.nc"))
    np.testing.assert_allclose(yearly_biomass(again), expected_biomass(scenario), rtol=1e-4)


@BOTH
def test_it_acts_in_an_ensemble(scenario):
    run = sw.simulate(deer(), YEARS, scenario=scenario)
    members = sw.ensemble(deer(), vary={"initial_biomass": 0.1}, members=3, years=YEARS, scenario=scenario)
    assert run["mean_biomass"].item() < 9
    np.testing.assert_allclose(members["mean_biomass"].values, run["mean_biomass"].item(), rtol=1e-3)


def test_a_run_file_can_give_it_with_dates(tmp_path):
    sw.save_result(sw.simulate(deer(), YEARS), tmp_path / "deer.nc")
    (tmp_path / "run.toml").write_text(
        'web = "deer.nc"\n'
        'scenario.drivers = [{ change = "growth_rate", species = "deer", time = ["1900-01-01"], factor = [1] }]\n'
        'scenario.trends = [{ change = "growth_rate", species = "deer", per_year = -0.005, from = 2020 }]\n'
    )
    model = sw.read_model(tmp_path / "run.toml")
    days_to_time_zero = model.calendar.days_into_year(np.zeros(1))[0]
    in_model_time = {"trends": [{**TREND["trends"][0], "from": 120 - days_to_time_zero / 365}]}
    expected = sw.simulate(deer(), YEARS, scenario=in_model_time)
    np.testing.assert_allclose(yearly_biomass(sw.simulate(model)), yearly_biomass(expected), rtol=1e-4)


@pytest.mark.parametrize(
    ("scenario", "words"), [(TREND, "the trend of growth_rate"), (RESTOCK, "the event at time 120 (restock deer)")]
)
def test_studies_of_the_annual_cycle_name_it(scenario, words):
    model = sw.read_model(sw.simulate(deer(), YEARS, scenario=scenario))
    with pytest.raises(sw.InputError, match=re.escape(words)):
        sw.annual_cycle(model)

    calibrated = sw.read_model(sw.calibrate(model))
    (warning,) = (note for note in calibrated.notes if words in note)
    assert "left out of the fit" in warning
    plain = sw.read_model(sw.calibrate(deer()))
    np.testing.assert_allclose(calibrated.growth_rate, plain.growth_rate, rtol=1e-6)


def test_its_keys_are_checked():
    with pytest.raises(sw.InputError, match=r"scenario\.trends, entry 1: .*'per_yaer'.*'per_year'"):
        sw.simulate(deer(), scenario={"trends": [{"change": "growth_rate", "species": "deer", "per_yaer": 0.1}]})


def test_a_part_must_say_from_when_years_repeat():
    assert "years_repeat_from" in Part.__abstractmethods__
