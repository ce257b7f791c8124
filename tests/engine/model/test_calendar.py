"""One calendar for all the dates of a scenario."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest

import seasonweb as sw
from support.paths import DATA

ANSWERS = DATA / "answers"
PER_YEAR = {"year": 1, "month": 12, "day": 365}


def herd(unit="year"):
    """So large that a harvest of a millionth a year catches 1."""
    return sw.build_model({"deer": {"initial_biomass": 1e6}}, seasons={"all": 365}, time_unit=unit)


def hunting(first, factors, **more):
    table = pd.DataFrame({"year": first + np.arange(len(factors)), "x": factors})
    return {"change": "harvest", "table": table, "column": "x", **more}


def hunted(drivers, unit="year", harvest=None, years=6, earlier=None, **lists):
    harvests = [{"species": "deer", "rate": 1e-6 / PER_YEAR[unit], **(harvest or {})}]
    scenario = {"harvest": harvests, "drivers": drivers, **lists}
    return sw.simulate(herd(unit), years, scenario=scenario, continue_from=earlier)


def assert_catches(result, expected, atol=1e-3):
    np.testing.assert_allclose(result["annual_catch"][:, 0], expected, atol=atol)


def test_two_tables_share_a_calendar():
    result = sw.simulate(sw.read_model(ANSWERS / "two-drivers-two-calendars/both.toml"))
    assert_catches(result, [1, 1, 1, 1, 3, 1], atol=0.01)


def test_until_is_a_calendar_year_also_when_stored(tmp_path):
    model = sw.read_model(ANSWERS / "driver-until-year/until.toml")
    sw.save_result(sw.simulate(model), tmp_path / "run.nc")
    sw.save_rates(model, tmp_path / "rates")
    for again in (model, sw.read_model(tmp_path / "run.nc"), sw.read_model(tmp_path / "rates")):
        assert_catches(sw.simulate(again), [2, 2, 2, 1, 1, 1], atol=0.01)


@pytest.mark.parametrize(
    "later",
    [
        hunting(1994, [3, 1]),
        {"change": "harvest", "time": ["1994-01-01", "1995-01-01"], "factor": [3, 1]},
        {"change": "harvest", "time": [1994, 1995], "factor": [3, 1]},
        {"change": "harvest", "table": pd.DataFrame({"year": [1994, 1995], "month": 1, "x": [3, 1]}), "column": "x"},
    ],
)
@pytest.mark.parametrize("first", [hunting(1990, [1] * 6), hunting(1992, [1] * 4, first_year=1990)])
def test_every_form_of_date_joins_the_calendar(first, later):
    assert_catches(hunted([later, first]), [1, 1, 1, 1, 3, 1])


def test_different_first_years_are_kept_with_a_warning(caplog):
    result = hunted([hunting(1991, [2, 1], first_year=1990), hunting(1973, [3, 3], first_year=1970, until=1974)])
    assert_catches(result, [1, 2, 1, 3, 1, 1])
    assert "different calendars, with time 0 in 1970, 1990" in caplog.text


@pytest.mark.parametrize("unit", PER_YEAR)
def test_until_in_any_unit(unit, caplog):
    for until in (3 * PER_YEAR[unit], datetime.date(1993, 1, 1), 1993):
        assert "no doubt" not in caplog.text
        assert_catches(hunted([hunting(1990, [2] * 6, until=until)], unit), [2, 2, 2, 1, 1, 1])
    assert ("read as a calendar year" in caplog.text) == (unit == "day")


def test_calendar_years_in_the_other_parts():
    drivers = [hunting(1990, [1] * 6)]
    assert_catches(hunted(drivers, harvest={"from": 1992, "until": 1994}), [0, 0, 1, 1, 0, 0])
    assert_catches(hunted(drivers, harvest={"from": 1980, "until": 1991}), [1, 0, 0, 0, 0, 0])
    doubling = {"time": 1992, "every": 1, "until": 1994, "scale": "deer", "factor": 2}
    assert_catches(hunted(drivers, events=[doubling]), [1, 1, 2, 4, 4, 4])
    by_year, by_time = (
        hunted(drivers, random_years=[{"change": "harvest", "spread": 0.5, "from": zero + 2, "until": zero + 4}])
        for zero in (1990, 0)
    )
    assert_catches(by_year, by_time["annual_catch"][:, 0])
    with pytest.raises(sw.InputError, match="events, entry 1: time is 1985, and time 0 is 1 January 1990"):
        hunted(drivers, events=[{"time": 1985, "remove": "deer"}])


def test_a_day_that_could_be_a_year_stays_a_day(caplog):
    result = hunted([hunting(1990, [1] * 6)], "day", harvest={"until": 1993})
    assert_catches(result, [1, 1, 1, 1, 1, 1993 / 365 - 5])
    assert "read as day 1993 of the run" in caplog.text


def test_a_continued_run_keeps_the_calendar(caplog):
    earlier = hunted([hunting(1990, [1] * 3)], years=3)
    assert_catches(hunted([hunting(1993, [2, 3, 4])], years=3, earlier=earlier), [2, 3, 4])
    assert_catches(hunted([], harvest={"until": 1994}, years=3, earlier=earlier), [1, 0, 0])
    assert "continued" not in caplog.text
    hunted([hunting(1993, [2, 3, 4])], years=3, earlier=hunted([], years=3))
    assert "The run that is continued has no dates" in caplog.text


def test_a_stored_until_that_was_never_converted_is_named(caplog):
    result = hunted([hunting(1990, [2] * 6)])
    scenario = json.loads(result["scenario_events"].item())
    scenario["drivers"][0]["until"] = 1993
    sw.simulate(sw.read_model(result.assign(scenario_events=json.dumps(scenario))))
    assert "until = 1993 counts years from time 0" in caplog.text


@pytest.mark.parametrize(("first_year", "warns"), [("", True), (", first_year = 1990", False)])
def test_variants_with_different_calendars_are_named(first_year, warns, caplog, tmp_path):
    driver = 'scenario.drivers = [{{ change = "harvest", time = ["{}-01-01"], factor = [3]{} }}]'
    lines = [
        "seasons = { all = 365 }",
        "years = 6",
        "species.deer = { initial_biomass = 1e6 }",
        'scenario.harvest = [{ species = "deer", rate = 1e-6 }]',
        "[variants.early]",
        driver.format(1990, ""),
        "[variants.late]",
        driver.format(1993, first_year),
    ]
    (tmp_path / "dates.toml").write_text("\n".join(lines))
    sw.compare(tmp_path / "dates.toml")
    assert ("variants have different calendars, with time 0 in 1990, 1993" in caplog.text) == warns
