"""What a driver's table says of its times and its values is used, or else named."""

import datetime
import json
import random

import numpy as np
import pandas as pd
import pytest

import seasonweb as sw
from seasonweb.parameterisation.formats.series.drivers import with_loaded_scenario

MEADOW = sw.read_model("meadow")
VOLES = {"change": "growth_rate", "species": "Field vole"}


@pytest.fixture
def load(tmp_path):
    """Return a function that gives the times and the values of a driver with this table."""

    def load_table(text, column="crop", **keys):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        driver = {**VOLES, "table": tmp_path / "t.csv", "column": column, **keys}
        entry = json.loads(with_loaded_scenario(MEADOW, {"drivers": [driver]}).scenario)["drivers"][0]
        return entry["time"], entry.get("factor") or entry["temperature"]

    return load_table


def table(header, times, values=(1, 2, 3)):
    return "\n".join([header, *(f"{time},{value}" for time, value in zip(times, values, strict=True))])


@pytest.mark.parametrize("header", ["year", "date", "season"])
@pytest.mark.parametrize(
    "winters",
    [("2000-01", "2001-02", "2002-03"), ("2000/2001", "2001/2002", "2002/2003"), ("2000–01", "2001–02", "2002–03")],
)
def test_winters_are_years_and_not_months(header, winters, load, caplog):
    assert load(table(f"{header},crop", winters)) == load(table("year,crop", [2000, 2001, 2002]))
    assert "was read as the year 2000" in caplog.text


def test_months_stay_months_and_a_mistyped_winter_is_named(load):
    months = ["2000-01", "2000-02", "2000-03"]
    assert load(table("date,crop", months)) == load(table("date,crop", [f"{month}-01" for month in months]))
    with pytest.raises(sw.InputError, match="'2002-04' is not two years in a row"):
        load(table("year,crop", ["2000-01", "2001-02", "2002-04"]))


@pytest.mark.parametrize("header", ["Julian date", "JDay", "day of the year", "date (DOY)", "ordinal_date", "year day"])
def test_the_day_of_the_year_under_any_header(header, load):
    days = [1, 92, 183]
    expected = load(table("doy,crop", days))
    assert load(table(f"{header},crop", days)) == expected
    assert load(table(f"{header},crop", days), time_column=header) == expected
    dated = [f"2001,{day}" for day in days]
    dates = ["2001-01-01", "2001-04-02", "2001-07-02"]
    np.testing.assert_allclose(load(table(f"year,{header},crop", dated)), load(table("date,crop", dates)))


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("year,crop (°C)", "crop"),
        ("year,crop [deg F]", "crop"),
        ("year,temp_C", "temp_C"),
        ("year,SST", "SST"),
        ("year,crop\n,°C", "crop"),
        ("Lake means in °C\nyear,crop", "crop"),
        (",°C\nyear,crop", "crop"),
    ],
)
def test_temperatures_are_no_factors(header, column, load):
    with pytest.raises(sw.InputError, match=r"holds temperatures.*q10"):
        load(table(header, [2000, 2001, 2002], [10, 12, 15]), column)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("year,crop (K)", [283.15, 288.15, 293.15]),
        ("Means in °F\nyear,crop", [50, 59, 68]),
        ("year,crop (°C)", [10, 15, 20]),
    ],
)
def test_temperatures_on_any_scale(header, values, load):
    _, temperatures = load(table(header, [2000, 2001, 2002], values), q10=2)
    np.testing.assert_allclose(temperatures, [10, 15, 20])


@pytest.mark.parametrize(
    ("header", "values", "named"),
    [
        ("year,crop (kg/ha)", [1, 2, 3], "kg/ha"),
        ("year,crop\n,mm", [1, 2, 3], "mm"),
        ("Seed in kg/ha\nyear,crop", [1, 2, 3], "kg/ha"),
        ("year,crop,site", ["1,a", "2,b", "3,c"], "site"),
        ("year,crop,flowering (DOY)", ["1,90", "2,95", "3,92"], "flowering"),
        ("time (decades),crop", [1, 2, 3], "decades"),
        ("Time in days\ntime,crop", [1, 2, 3], "Time in days"),
        ("date,crop", [1, 2, 3], "plain numbers"),
    ],
)
def test_what_is_not_used_is_named(header, values, named, load, caplog):
    load(table(header, [1, 2, 3], values))
    assert named in caplog.text


def test_two_drivers_that_share_a_table_get_no_warning(caplog):
    frame = pd.DataFrame({"year": [2000, 2001], "crop (index)": [1, 2], "temp (°C)": [9, 12]})
    drivers = [
        {**VOLES, "table": frame, "column": "crop"},
        {**VOLES, "table": frame, "column": "temp", "q10": 2, "reference": 10},
    ]
    with_loaded_scenario(MEADOW, {"drivers": drivers})
    assert not caplog.text


def test_the_form_of_a_table_does_not_change_the_driver(load):
    rng = random.Random(1)
    rows = [(2000, 0.5), (2001, 1.25), (2002, 2), (2003, 0.75)]
    expected = load(table("year,crop", *zip(*rows, strict=True)))
    for _ in range(20):
        title, header, scale = rng.choice(
            [("", "crop", 1), ("Seed crops", "crop", 1), ("", "crop (%)", 100), ("Seed crops (%)", "crop", 100)]
        )
        delimiter, mark = rng.choice([",.", ";,", "\t."])
        lines = [["year", header]]
        lines += [[str(year), f"{scale * value:.2f}".replace(".", mark)] for year, value in rng.sample(rows, 4)]
        lines += rng.choice([[], [["Total", "450"]]])
        order = rng.choice([1, -1])
        assert load("\n".join([title, *(delimiter.join(line[::order]) for line in lines)])) == expected
    with pytest.raises(sw.InputError, match="this time is already in row"):
        load(table("year,crop", [2000, 2001, 2000]))


@pytest.mark.parametrize("date_format", ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p"])
def test_one_late_date_settles_the_format_of_a_long_column(date_format, load):
    moments = [datetime.datetime(2001, 1, 1) + datetime.timedelta(hours=hour) for hour in range(12 * 24 + 2)]
    values = [1] * len(moments)
    texts = [moment.strftime(date_format) for moment in moments]
    assert load(table("date,crop", texts, values)) == load(table("date,crop", moments, values))
    with pytest.raises(sw.InputError, match="may have the day or the month first"):
        load(table("date,crop", texts[:-2], values[:-2]))


@pytest.mark.slow
def test_too_many_rows_are_refused():
    frame = pd.DataFrame({"time": np.arange(1_000_001), "crop": 1})
    with pytest.raises(sw.InputError, match="the limit is 1,000,000 rows"):
        with_loaded_scenario(MEADOW, {"drivers": [{**VOLES, "table": frame, "column": "crop"}]})


def test_a_column_of_units_tells_temperatures(load):
    with pytest.raises(sw.InputError, match="Give the driver a q10"):
        load("year,crop,unit\n2000,1,°C\n2001,2,°C")
    _, temperatures = load("year,crop,unit\n2000,32,°F\n2001,50,°F", q10=2, reference=10)
    assert temperatures == pytest.approx([0, 10])
    _, factors = load("year,crop,temp,unit\n2000,1,8,°C\n2001,2,9,°C")
    assert factors == [1, 2]


def test_day_numbers_of_a_spreadsheet_under_year_are_warned_of(load, caplog):
    load(table("year,crop", [2000, 2001, 2002]))
    assert "numbers for dates" not in caplog.text
    load(table("year,crop", [36526, 36892, 37257]))
    assert "numbers for dates" in caplog.text
