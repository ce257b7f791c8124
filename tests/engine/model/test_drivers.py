"""Drivers, good and bad years, and catches."""

import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import seasonweb as sw
from support.command import seasonweb

MEADOW, LAGOON = sw.read_model("meadow"), sw.read_model("lagoon")
STOCK = sw.build_model({"cod": {"initial_biomass": 10, "growth_rate": 0.8, "carrying_capacity": 100}})
VOLES = {"change": "growth_rate", "species": "Field vole"}
TIMES, FACTORS = [0.5, 1.25, 2, 3.1], [1.5, 0.4, 1, 2]
EVERYTHING = {
    "harvest": [{"species": "Brown hare", "rate": 0.3, "seasons": "winter"}],
    "events": [{"time": 1, "lengthen": "summer", "days": 25, "over": 6}],
    "drivers": [{"change": "harvest", "time": TIMES, "factor": FACTORS, "every": 4}],
    "random_years": [{**VOLES, "spread": 0.3, "memory": 0.5}],
}


def growers(count, **settings):
    """The growth of ln biomass in a year is that year's factor, over 100."""
    species = {f"herb {at}": {"initial_biomass": 1, "growth_rate": 0.01} for at in range(count)}
    return sw.build_model(species, **settings)


def factors_in(result):
    return 100 * np.diff(np.log(result["biomass"].values), axis=-2)


@pytest.mark.parametrize(
    ("model", "subject"),
    [
        (MEADOW, VOLES),
        (sw.read_model("meadow", seasonality=0.5), {**VOLES, "seasons": "summer"}),
        (MEADOW, {"change": "discovery_rate", "species": "Red fox", "prey": "Field vole"}),
        (LAGOON, {"change": "effort", "fleet": "trawlers"}),
    ],
)
def test_a_driver_equals_the_same_changes_as_events(model, subject):
    steps = zip(TIMES, np.diff([*TIMES, 9]).tolist(), FACTORS, strict=True)
    events = [{**subject, "time": time, "lasts": lasts, "factor": factor} for time, lasts, factor in steps]
    driven = sw.simulate(model, 4, scenario={"drivers": [{**subject, "time": TIMES, "factor": FACTORS}]})
    np.testing.assert_allclose(
        driven["biomass"], sw.simulate(model, 4, scenario={"events": events})["biomass"], rtol=1e-9
    )
    assert np.abs(driven["biomass"] / sw.simulate(model, 4)["biomass"] - 1).max() > 0.02


def test_temperatures_repeat_and_end():
    driver = {
        "change": "growth_rate",
        "species": "all",
        "time": [0, 1],
        "temperature": [20, 0],
        "q10": 3,
        "reference": 10,
    }
    result = sw.simulate(growers(1), 6, sample_every=1, scenario={"drivers": [{**driver, "every": 2, "until": 5}]})
    np.testing.assert_allclose(factors_in(result)[:, 0], [3, 1 / 3, 3, 1 / 3, 3, 1])


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "date,crop\n2001-01-01,2\n2002-01-01,0.5\n2003-01-01,3\n",
        "Crops\n\nYear;Crop (index);remark\n2003;3;good\n2001;2;\n2002;0,5;\n",
        "year,month,crop\n2001,1,2\n2002,Jan,0.5\n2003,1,3\n",
        "yr,crop (%)\n2001,200\n2002,50\n2003,300\n",
        "year,doy,crop\n2001,1,2\n2002,1,0.5\n2003,1,3\n",
        "time (days),crop\n0,2\n365,0.5\n730,3\n",
        "time (d),crop (pct)\n0,200\n365,50\n730,300\n",
        "year,crop (% change)\n2001,+100\n2002,-50\n2003,200\n",
        "time,crop\n0,2\n1,0.5\n2,3\n",
    ],
)
def test_a_table_is_kept_in_the_result(text, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/crop.csv").write_text(text)
    (tmp_path / "site/run.toml").write_text(
        "years = 3\nsample_every = 1\nspecies.herb = { initial_biomass = 1, growth_rate = 0.01 }\n"
        'scenario.drivers = [{ change = "growth_rate", species = "herb", table = "crop.csv", column = "crop" }]'
    )
    sw.save_result(sw.simulate(sw.read_model(tmp_path / "site/run.toml")), tmp_path / "run.nc")
    (tmp_path / "site/crop.csv").unlink()
    np.testing.assert_allclose(factors_in(sw.simulate(sw.read_model(tmp_path / "run.nc")))[:, 0], [2, 0.5, 3])


@pytest.mark.parametrize(
    ("times", "share"),
    [({"month": [1, 7]}, 184 / 365), ({"month": ["Jan", "July"]}, 184 / 365), ({"season": ["dry", "wet"]}, 73 / 365)],
)
def test_months_or_seasons_alone_hold_in_every_year(times, share):
    model = growers(1, seasons={"wet": 73, "dry": 292}, first_season_starts="03-15")
    driver = {"change": "growth_rate", "species": "all", "table": pd.DataFrame({**times, "x": [0, 1]}), "column": "x"}
    np.testing.assert_allclose(factors_in(sw.simulate(model, 3, sample_every=1, scenario={"drivers": [driver]})), share)


def driven_by(table, model, years, **keys):
    driver = {"change": "growth_rate", "species": "all", "table": pd.DataFrame(table), "column": [*table][-1], **keys}
    return factors_in(sw.simulate(model, years, sample_every=1, scenario={"drivers": [driver]}))[:, 0]


@pytest.mark.parametrize("header", ["temp (°F)", "temp °F", "temp_F", "T (ºF)", "air [degF]"])
def test_fahrenheit(header, caplog):
    found = driven_by({"year": [0, 1, 2], header: [32, 50, 68]}, growers(1), 3, q10=2, reference=10)
    np.testing.assert_allclose(found, [0.5, 1, 2])
    assert "the reference, 10, is taken in °C" in caplog.text


@pytest.mark.parametrize(
    ("header", "factors", "warns"),
    [("decline (%)", [0.9, 0.8], False), ("change (% of baseline)", [0.1, 0.2], True), ("loss (%)", [0.1, 0.2], True)],
)
def test_what_a_percentage_is_of(header, factors, warns, caplog):
    np.testing.assert_allclose(driven_by({"year": [0, 1], header: [10, 20]}, growers(1), 2), factors)
    assert ("This column was read with 100 % for no change" in caplog.text) == warns


def test_another_f_is_not_fahrenheit(caplog):
    found = driven_by({"year": [0, 1], "station F": [0, 10]}, growers(1), 2, q10=2, reference=10)
    np.testing.assert_allclose(found, [0.5, 1])
    assert "This column was read as °C" in caplog.text


def test_days_of_a_leap_year():
    days = {"year": [2004, 2004, 2005], "doy": [1, 366, 1], "x": [0, 366, 2]}
    np.testing.assert_allclose(driven_by(days, growers(1), 2), [1, 2])
    np.testing.assert_allclose(driven_by({"doy": [1, 366], "x": [0, 366]}, growers(1), 2), [1, 1])
    with pytest.raises(sw.InputError, match="is 366, and the year has 365 days"):
        driven_by({**days, "year": [2003, 2003, 2005]}, growers(1), 2)


def test_seasons_of_the_models_own_years():
    model = growers(1, seasons={"wet": 73, "dry": 292}, first_season_starts="05-15")
    found = driven_by({"year": [2, 2], "season": ["wet", "dry"], "x": [6, 1]}, model, 4)
    np.testing.assert_allclose(found, [1, 1, 2, 1])


@pytest.mark.parametrize("as_frame", [False, True])
def test_dates_follow_the_webs_calendar(as_frame):
    model = growers(1, seasons={"wet": 73, "dry": 292}, first_season_starts="03-15")
    dates = [datetime.date(1999, 3, 15)]
    series = (
        {"table": pd.DataFrame({"date": dates, "x": [0]}), "column": "x"}
        if as_frame
        else {"time": dates, "factor": [0]}
    )
    result = sw.simulate(
        model, 5, scenario={"drivers": [{"change": "growth_rate", "species": "all", "first_year": 1997, **series}]}
    )
    assert 100 * np.log(result["biomass"][-1, 0]) == pytest.approx(2 + 0.25 - 0.1)


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ({"time": [0, 1, 1], "factor": [1, 2, 3]}, "the time 1 stands twice"),
        ({"time": [0, 2, 1], "factor": [1, 2, 3]}, "the time 1 comes after 2"),
        ({"time": [0, 1], "factor": [1, -2]}, "the factor at time 1 is -2"),
        ({"time": [0, 1], "factor": [1]}, "2 times and 1 values"),
        ({"time": [0, 1], "factor": [1, "2"]}, "no number"),
        ({"time": [0, 1], "temperature": [280, 290], "q10": 2}, "in °C"),
        ({"time": [0, 1], "temperature": [8, 9]}, "'q10' is missing"),
        ({"table": "absent.csv", "column": "x"}, "absent.csv"),
        ({"table": pd.DataFrame({"time": [0, 0], "x": [1, 2]}), "column": "x"}, "already in row 0"),
    ],
)
def test_faults(series, message):
    with pytest.raises(sw.InputError, match=f"drivers, entry 1: .*{message}"):
        sw.simulate(MEADOW, 3, scenario={"drivers": [{**VOLES, **series}]})


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (
            {"time": [0, 1, 2, 3, 4], "factor": [1, 2, np.nan, 3, 1]},
            "has gaps, through which the last value holds, at 2",
        ),
        ({"time": [0, 0.5, 1, 4, 4.5], "factor": [1, 2, 2, 3, 1]}, "has gaps"),
        ({"time": [0, 1], "factor": [1, 2]}, "ends at year 1, so its last factor, 2, holds"),
        ({"time": [3, 4], "factor": [1, 2]}, "starts at year 3"),
        ({"time": [0, 4], "factor": [1, 2], "change": "mortality"}, "would multiply a mortality of 0"),
    ],
)
def test_what_is_assumed_is_said(series, words, caplog):
    sw.simulate(MEADOW, 5, scenario={"drivers": [{**VOLES, **series}]})
    assert words in caplog.text


def test_random_years_have_the_asked_mean_spread_and_correlations():
    years = {"change": "growth_rate", "species": "all", "spread": 0.5, "memory": 0.6, "shared": 0.3}
    result = sw.ensemble(
        growers(4), members=64, years=1000, sample_every=1, trajectories=True, scenario={"random_years": [years]}
    )
    factors = factors_in(result)
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.5), abs=0.01)
    assert np.corrcoef(factors[:, 1:].ravel(), factors[:, :-1].ravel())[0, 1] == pytest.approx(0.6, abs=0.01)
    assert np.corrcoef(factors[..., 0].ravel(), factors[..., 1].ravel())[0, 1] == pytest.approx(0.3, abs=0.015)
    assert abs(np.corrcoef(factors[::2].ravel(), factors[1::2].ravel())[0, 1]) < 0.015


@pytest.mark.slow
def test_members_do_not_depend_on_threads_a_resume_or_dask(tmp_path):
    from distributed import Client

    def members(count=20, **how):
        return sw.ensemble(
            sw.read_model("demo"),
            members=count,
            years=3,
            scenario={"random_years": [{"change": "growth_rate", "species": "rodents", "spread": 0.4}]},
            **how,
        )

    alone = members(threads=1, checkpoint=tmp_path / "kept")
    sorted((tmp_path / "kept").glob("*.npz"))[1].unlink()
    with Client(processes=False, dashboard_address=None) as client:
        for other in (members(threads=2), members(checkpoint=tmp_path / "kept"), members(dask=client)):
            for name in ("mean_biomass", "risk"):
                xr.testing.assert_equal(other[name], alone[name])
    np.testing.assert_array_equal(members(3)["mean_biomass"], alone["mean_biomass"][:3])
    assert len(np.unique(alone["mean_biomass"].sum("species"))) == 20


def test_the_risk_of_a_known_decline():
    """Against its baseline, a member is at exp(−rate × t) in the middle of year t − 0.5."""
    model = sw.build_model({"herd": {"initial_biomass": 1}})
    result = sw.ensemble(
        model,
        {"harvest": [1, 2, 4, 8]},
        years=8,
        risk_below=0.4,
        scenario={"harvest": [{"species": "herd", "rate": 0.1}]},
    )
    is_low = np.exp(-np.outer(np.arange(8) + 0.5, [0.1, 0.2, 0.4, 0.8])) < 0.4
    np.testing.assert_array_equal(result["risk"][:, 0], is_low.mean(axis=1))


@pytest.mark.slow
@pytest.mark.parametrize("years", [3, 2.6])
def test_a_saved_and_continued_run_equals_the_unbroken_one(years, tmp_path):
    whole = sw.simulate(MEADOW, 9, rtol=1e-8, scenario=EVERYTHING)
    sw.save_result(first := sw.simulate(MEADOW, years, rtol=1e-8, scenario=EVERYTHING), tmp_path / "first.nc")
    second = sw.simulate(sw.read_model(tmp_path / "first.nc"), 9 - years, continue_from=tmp_path / "first.nc")
    np.testing.assert_allclose(second["biomass"][-1], whole["biomass"][-1], rtol=1e-6)
    joined = xr.concat([first["annual_catch"], second["annual_catch"]], "year").groupby("year").sum()
    np.testing.assert_allclose(joined, whole["annual_catch"], rtol=1e-6)


@pytest.mark.parametrize("method", ["auto", "Radau"])
def test_a_logistic_stock_gives_the_catch_of_the_closed_form(method):
    result = sw.simulate(
        STOCK, 30, method=method, sample_every=7, scenario={"harvest": [{"species": "cod", "rate": 0.3}]}
    )
    growth, capacity = 0.5, 62.5
    integral = capacity / growth * np.log1p(10 / capacity * np.expm1(growth * np.arange(31)))
    np.testing.assert_allclose(result["annual_catch"][:, 0], 0.3 * np.diff(integral), rtol=1e-5)


def test_a_stock_that_is_being_fished_down_is_said_to_be():
    whale = sw.build_model({"whale": {"initial_biomass": 100, "growth_rate": 0.04, "carrying_capacity": 100}})
    assert "may not last" in " ".join(sw.summary(sw.scan(whale, "harvest:whale")).split())
    assert "may not last" not in " ".join(sw.summary(sw.scan(whale, "harvest:whale", years=2000)).split())


def test_the_highest_yield_of_a_logistic_stock():
    result = sw.scan(STOCK, "harvest:cod")
    assert (result["best_factor"], result["best_yield"], result["best_change"][0]) == pytest.approx(
        (0.4, 20, -0.5), rel=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("forcing", ["step", "sine"])
@pytest.mark.parametrize("method", ["auto", "LSODA"])
def test_a_fleets_catch_is_what_its_stock_loses(method, forcing):
    stock = {"cod": {"initial_biomass": 8, "transfers": {"catch": {"wet": 9, "dry": 0.2}}}}
    model = sw.build_model(stock, seasons={"wet": 100, "dry": 265}, forcing=forcing)
    result = sw.simulate(
        model,
        3,
        method=method,
        sample_every=1,
        scenario={"harvest": [{"species": "cod", "rate": 0.5, "name": "anglers"}]},
    )
    assert result["fleet"].values.tolist() == ["catch", "anglers"]
    np.testing.assert_allclose(
        result["fleet_catch"].sum(["fleet", "species"]), -np.diff(result["biomass"][:, 0]), rtol=1e-5
    )


@pytest.mark.slow
def test_a_members_catch_is_that_of_a_run():
    members = sw.ensemble(LAGOON, {"effort:trawlers": [1, 3]}, years=15)
    alone = sw.simulate(
        LAGOON, 15, scenario={"events": [{"time": 0, "change": "effort", "fleet": "trawlers", "factor": 3}]}
    )
    np.testing.assert_allclose(members["mean_catch"][1], alone["annual_catch"][-10:].mean("year"), rtol=1e-5)


def test_a_scan_of_a_season_is_its_runs():
    scan = sw.scan(MEADOW, "days:summer", (150, 190), 3, years=20)
    run = sw.simulate(MEADOW, 20, scenario={"events": [{"time": 0, "lengthen": "summer", "days": 22}]})
    np.testing.assert_allclose(
        scan["change"][-1], run["mean_biomass"] / sw.simulate(MEADOW, 20)["mean_biomass"] - 1, rtol=1e-4
    )


def test_a_comparison_holds_what_only_its_scenario_has():
    scenario = {
        "harvest": [{"species": "Brown hare", "rate": 0.5}],
        "events": [{"time": 1, "change": "inflow", "species": "Skylark", "value": 1}],
    }
    result = sw.compare("meadow", years=20, scenario=scenario)
    assert (result["annual_catch"].sum(["year", "species"]) > 0).values.tolist() == [False, True]
    assert "Species that lose: Brown hare −" in sw.summary(result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run", "Species that lose: Snook −"),
        ("ensemble --members 8", "year below 50 % of"),
        ("scan effort:trawlers --points 4", "The highest yield"),
    ],
)
def test_a_page_leads_with_the_effect(command, words, tmp_path):
    (tmp_path / "run.toml").write_text(
        'web = "lagoon"\nyears = 15\nscenario.events = [{ time = 1, change = "effort", factor = 3 }]\n'
        'scenario.random_years = [{ change = "effort", spread = 0.2 }]'
    )
    name, *options = command.split()
    assert seasonweb(name, "run.toml", *options, "-o", "out.nc", "--report", cwd=tmp_path).returncode == 0
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert 0 < page.find(words) < page.find("<figure")
