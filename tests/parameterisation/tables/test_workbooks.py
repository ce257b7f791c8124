"""A workbook of any type, laid out for the eye, gives the clean rates or an error that names the place."""

import random
import re
from itertools import groupby

import pytest

import seasonweb as sw
from seasonweb.parameterisation.formats.webs.reading import web_from_records
from support.editing import rates_by_name
from support.random_webs import random_records
from support.workbooks import ERROR, KINDS, Footnoted, Merged, Percent, save_workbook


def as_rows(records):
    headers = list(dict.fromkeys(key for record in records for key in record))
    return [headers, *([record.get(header) for header in headers] for record in records)]


def diet_rows(diet, seasons, draws):
    in_percent, naming = draws.random() < 0.4, draws.choice(["repeated", "once", "merged"])
    rows = [["predator", "prey", *seasons]]
    if draws.random() < 0.5:
        blanks = [None] * (len(seasons) - 1)
        rows = [
            [Merged("predator", 2), Merged("prey", 2), Merged("Share (%)", 1, len(seasons)), *blanks],
            [None, None, *seasons],
        ]
    has_totals = draws.random() < 0.5
    for predator, own in groupby(sorted(diet, key=lambda link: link["predator"]), lambda link: link["predator"]):
        own = list(own)
        for at, link in enumerate(own):
            shares = [
                (Percent(link[season] / 100) if in_percent else link[season])
                if link[season]
                else draws.choice([0, "<0.1", None])
                for season in seasons
            ]
            if len(seasons) > 1 and len(set(shares)) == 1 and shares[0] is not None:
                shares = [Merged(shares[0], 1, len(seasons)), *[None] * (len(seasons) - 1)]
            first = Merged(predator, len(own)) if naming == "merged" else predator
            rows.append([predator if naming == "repeated" else None if at else first, link["prey"], *shares])
        if has_totals:
            rows.append([predator if naming == "repeated" else None, "Total", *[100] * len(seasons)])
    return rows


def dressed(records, seasons, draws):
    species, biomass = as_rows(records["species"]), as_rows(records["biomass"])
    if draws.random() < 0.5:
        species.insert(
            1,
            [{"body_mass_g": "(g)", "longevity_years": "years", "growth_rate": "1/yr"}.get(own) for own in species[0]],
        )
    if draws.random() < 0.5:
        unit = biomass[0].index("unit")
        biomass = [row[:unit] + row[unit + 1 :] for row in biomass]
        biomass.insert(1, [None, *["g/ha"] * (len(biomass[0]) - 1)])
    if draws.random() < 0.5:
        biomass = [
            [own.replace("autumn", "Fall") for own in biomass[0]],
            *biomass[1:],
            ["Total", *[None] * (len(biomass[0]) - 2), 9.0],
        ]
    sheets = {"species": species, "biomass": biomass, "diet": diet_rows(records["diet"], seasons, draws)}
    for rows in sheets.values():
        if draws.random() < 0.5:
            rows[:0] = [[Merged("Survey of 1996", 1, len(rows[0]))], []]
        if draws.random() < 0.3 and len(rows[-1]) > 2:
            rows += [[], [Merged("From pellets", 1, 3)]]
    return sheets


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("kind", KINDS)
def test_clean_rates_or_an_error_that_names_the_cell(tmp_path, kind, seed):
    (records, settings), draws = random_records(seed), random.Random(f"{kind}{seed}")
    seasons = list(settings["seasons"])
    for link in records["diet"][::3]:
        link |= dict.fromkeys(seasons, link[seasons[0]])
    sheets = dressed(records, seasons, draws)
    clean = rates_by_name(sw.parameterise(web_from_records(records, settings)))
    web = sw.read_web(save_workbook(tmp_path / f"web.{kind}", sheets), **settings)
    assert rates_by_name(sw.parameterise(web)) == pytest.approx(clean, rel=1e-12)

    name = draws.choice(["species", "biomass"])
    rows = [(at, row) for at, row in enumerate(sheets[name]) if row and row[0] != "Total"]
    at, column = draws.choice(
        [(at, column) for at, row in rows for column, cell in enumerate(row) if type(cell) is float]
    )
    sheets[name][at][column] = draws.choice([ERROR, Footnoted("12", "1")])
    with pytest.raises(sw.InputError, match=f"sheet {name}, row {at + 1}, column .*(DIV/0|12¹)"):
        sw.read_web(save_workbook(tmp_path / f"spoilt.{kind}", sheets), **settings)


@pytest.fixture
def sheets(meadow):
    def typed(cell):
        return float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None

    return {
        file.stem: [list(map(typed, line.split(","))) for line in file.read_text().splitlines()]
        for file in meadow.glob("*.csv")
    }


@pytest.mark.parametrize("kind", KINDS)
def test_what_a_spreadsheet_shows_is_what_is_read(tmp_path, sheets, kind):
    sheets["biomass"][5][1] = Footnoted("kg/km", "2")
    sheets["diet"][5][2], sheets["diet"][6][2] = 0.88, Percent(0.12)
    sheets |= {"biomass (2)": sheets["biomass"], "Config": [["conversion_efficiency", 0.3]]}
    sheets["settings"] = [["conversion_efficiency", Percent(0.1)], ["breeding_seasons", "summer", "winter"]]
    model = sw.read_model(save_workbook(tmp_path / f"web.{kind}", sheets, hidden=["biomass"]))
    assert rates_by_name(model) == pytest.approx(rates_by_name(sw.read_model("meadow")))
    warnings = " ".join(note for note in model.notes if note.startswith("Check"))
    for words in (
        "hidden sheet biomass was read, and these were not: biomass (2)",
        "settings is read: Config",
        "winter was ignored",
        "read as a fraction",
    ):
        assert words in warnings

    sheets["diet"][5][2] = 88
    with pytest.raises(sw.InputError, match="row 6, column summer: 88 has no % sign, and 12 % in row 7"):
        sw.read_web(save_workbook(tmp_path / f"mixed.{kind}", sheets))


def test_a_unit_under_the_header_must_be_the_one_that_is_read(tmp_path, sheets):
    sheets["species"].insert(1, [None, None, None, "kg"])
    with pytest.raises(sw.InputError, match="column body_mass_g: this column is in kg, and is read in g"):
        sw.read_web(save_workbook(tmp_path / "web.xlsx", sheets))


def test_a_workbook_for_each_table_and_one_under_a_wrong_ending(tmp_path, sheets):
    (tmp_path / "web").mkdir()
    for name, rows in sheets.items():
        save_workbook(tmp_path / f"web/{name}.xlsx", {"Sheet1": rows})
    renamed = save_workbook(tmp_path / "all.xlsx", sheets).rename(tmp_path / "all.xls")
    for source in (tmp_path / "web", renamed):
        assert rates_by_name(sw.read_model(source)) == rates_by_name(sw.read_model("meadow"))
