"""However a web is saved, it gives the same rates; however it is damaged, it gives our error."""

import datetime
import random
import re
import warnings
from contextlib import nullcontext

import openpyxl
import pandas as pd
import pytest

import seasonweb as sw
from seasonweb.parameterisation.formats.webs.reading import web_from_records
from support.editing import assert_identical, edit, rates_by_name
from support.random_webs import random_records
from support.saving import Saver

CASES = [("folder", seed) for seed in range(120)] + [
    (kind, seed) for kind in ("xlsx", "ods", "frames") for seed in range(10)
]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_a_random_mixture_of_forms_gives_the_same_rates(tmp_path, kind, seed):
    records, settings = random_records(seed)
    saver = Saver(random.Random(f"{kind}{seed}"))
    arguments, keywords = saver.save(records, settings, tmp_path, kind)
    found = rates_by_name(sw.parameterise(sw.read_web(*arguments, **keywords)))
    clean = sw.parameterise(web_from_records(records, settings))
    expected = {
        tuple(saver.shown(part) if part in clean.foods else part for part in key): rate
        for key, rate in rates_by_name(clean).items()
    }
    assert found == pytest.approx(expected, rel=1e-7)


def damaged(content, draws):
    at, cells = draws.randrange(len(content)), list(re.finditer(rb"[^,;\t\r\n]+", content))
    cell = draws.choice(cells)
    odd = draws.choice(
        [
            b"",
            b"0",
            b"-1",
            b"1e59",
            b"1e-59",
            b"1e999",
            b'"',
            b"\xff\xfe",
            b"\0",
            b"x",
            b"prey",
            b"resource",
            b"[]",
            b"5 %",
        ]
    )
    lines = content.splitlines(keepends=True)
    return draws.choice(
        [
            content[:at],
            content[:at] + draws.randbytes(3) + content[at + 1 :],
            b"".join(draws.sample(lines, len(lines))),
            content + draws.choice(lines),
            *[content[: cell.start()] + odd + content[cell.end() :]] * 4,
        ]
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["folder", "rates", "xlsx", "ods"])
def test_damage_gives_our_error_and_never_a_traceback(tmp_path, kind):
    refused, trials = 0, {"folder": 400, "rates": 300}.get(kind, 30)
    for seed in range(trials):
        draws, folder = random.Random(seed), tmp_path / str(seed)
        folder.mkdir()
        if kind == "rates":
            sw.save_rates(sw.read_model("meadow"), source := folder)
        else:
            (source,), _ = Saver(draws).save(*random_records(seed % 7), folder, kind)
        file = draws.choice(sorted(folder.iterdir()))
        file.write_bytes(damaged(file.read_bytes(), draws))
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            try:
                sw.read_model(source)
            except sw.InputError as error:
                refused += 1
                assert str(folder) in str(error)  # noqa: PT017
    assert refused > trials / 2


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1250", name)
        for name in ("Jastrząb", "Łoś", "Poštolka obecná", "Vörös vércse", "Sokół wędrowny", "Jeřáb šedý")
    ]
    + [
        ("cp1252", name)
        for name in ("Faucon crécerelle à tête", "Tårnfalk", "Cernícalo pequeño", "Rötelmaus", "Rødrev")
    ],
)
def test_a_name_in_a_windows_code_page(meadow, encoding, name):
    for table in meadow.glob("*.csv"):
        table.write_bytes(table.read_text().replace("Kestrel", name).encode(encoding))
    assert sw.read_model(meadow).species[1] == name


@pytest.mark.parametrize(
    ("delimiter", "masses", "expected"),
    [
        (",", ['"6,000"', "200.5"], 6000),
        (";", ["6.000", "200,5"], 6000),
        (";", ["6,000", "200,5"], 6),
        (",", ["6.000", "200"], 6),
        (",", ['"6,000"', "200"], None),
        (";", ["6.000", "200"], None),
        (",", ["6.000", '"200,5"'], None),
    ],
)
def test_the_rest_of_the_table_tells_how_to_read_a_thousand(tmp_path, delimiter, masses, expected):
    rows = [
        ["species", "role", "body_mass_g", "growth_rate"],
        ["a", "prey", masses[0], "1"],
        ["b", "prey", masses[1], "1"],
    ]
    (tmp_path / "species.csv").write_text("\n".join(map(delimiter.join, rows)))
    (tmp_path / "biomass.csv").write_text("species,unit,mean\na,ind/km²,100\nb,g/ha,1", encoding="utf-8")
    (tmp_path / "diet.csv").write_text("predator,prey,summer,winter")
    with pytest.raises(sw.InputError, match="can be read two ways") if expected is None else nullcontext():
        assert sw.read_model(tmp_path).initial_biomass[0] == expected


@pytest.mark.slow
def test_the_workbook_from_init_is_the_meadow(tmp_path):
    sw.init(tmp_path / "mine.xlsx")
    assert_identical(sw.read_model(tmp_path / "mine.xlsx"), sw.read_model("meadow"), ignoring=["provenance"])
    with pytest.raises(sw.InputError, match="left alone"):
        sw.init(tmp_path / "mine.xlsx")
    sw.save_web(sw.read_web("demo"), tmp_path / "demo.xlsx")
    assert_identical(sw.read_model(tmp_path / "demo.xlsx"), sw.read_model("demo"))


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "message"),
    [
        ("biomass", "C4", "#DIV/0!", "sheet biomass, row 4, column spring: '#DIV/0!' is not a number"),
        ("biomass", "C4", "=6*2", "is a formula with no saved value. Open the workbook"),
        ("species", "I2", datetime.date(2024, 5, 1), "sheet species, row 2, column birth_rate: '2024-05-01"),
        ("settings", "B4", 100, "sheet settings: seasons: the days add up to 297"),
    ],
)
def test_faults_in_a_workbook(tmp_path, sheet, cell, value, message):
    sw.init(file := tmp_path / "web.xlsx")
    workbook = openpyxl.load_workbook(file)
    workbook[sheet][cell] = value
    workbook.save(file)
    with pytest.raises(sw.InputError, match=re.escape(message)):
        sw.read_web(file)


def test_a_cell_formatted_as_percent_among_plain_ones(tmp_path):
    sw.init(file := tmp_path / "web.xlsx")
    workbook = openpyxl.load_workbook(file)
    workbook["diet"]["C7"], workbook["diet"]["C7"].number_format = 0.12, "0%"
    workbook.save(file)
    with pytest.raises(sw.InputError, match="row 6, column summer: 88 has no % sign"):
        sw.read_web(file)


def test_dataframes_as_keywords_with_names_as_the_index(meadow):
    frames = {table.stem: pd.read_csv(table) for table in meadow.glob("*.csv")}
    diet = frames.pop("diet")
    matrices = {f"diet_{season}": diet.pivot_table(season, "prey", "predator") for season in ("summer", "winter")}
    web = sw.read_web(**(frames | {"species": frames["species"].set_index("species")}), **matrices)
    assert rates_by_name(sw.parameterise(web)) == pytest.approx(rates_by_name(sw.read_model("meadow")))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("diet_summer", ",Red fox,Kestrel\nRed fox,0,1\nKestrel,5,0", "the species do not tell"),
        (
            "diet_summer",
            ",Red fox,Kestrell\nField vole,1,1",
            "column Kestrell: is not in species.csv. Did you mean 'Kestrel'",
        ),
        ("diet_summer", ",Red fox\nField vole,1\nfield_vole,2", "row 3, column 1: 'Field vole' is already in row 2"),
        ("diet_spring", ",Red fox\nField vole,1", "is not the diet of any season"),
        ("diet", "predator,prey,season,share", "Keep only one of the two tables"),
    ],
)
def test_faults_in_matrices(meadow, name, text, message):
    (meadow / "diet.csv").unlink()
    for season in ("summer", "winter"):
        (meadow / f"diet_{season}.csv").write_text('"Red.fox"\n"Field vole",100')
    assert sw.read_model(meadow).observations.intake.tolist() == [[480 * 168], [480 * 197]]
    (meadow / f"{name}.csv").write_text(text)
    with pytest.raises(sw.InputError, match=message):
        sw.read_web(meadow)


@pytest.mark.parametrize(
    ("table", "old", "new", "words"),
    [
        (
            "diet",
            "88,100",
            "8.8,100",
            "summer shares add up to far from 100 or 1, so a food may be missing or mistyped: Kestrel (20.8)",
        ),
        ("species", "Earthworms,", "Acorns,resource\nEarthworms,", "no links, so they play no part in the web: Acorns"),
        (
            "species",
            "168,90",
            "1,1",
            "too little to cover their mortality, so check their intake, days present and body mass: Kestrel",
        ),
        ("biomass", "Field vole,N/ha", "Field vole,N/km2", "often means a wrong unit of biomass: Field vole (loses 85"),
    ],
)
def test_warnings(meadow, table, old, new, words):
    assert not any(note.startswith("Check") for note in sw.read_model(meadow).notes)
    edit(meadow / f"{table}.csv", old, new)
    assert any(note.startswith("Check") and words in note for note in sw.read_model(meadow).notes)


def test_faults_in_the_settings_come_with_those_in_the_tables(meadow):
    (meadow / "web.toml").write_text("conversion_efficiency = 10")
    edit(meadow / "diet.csv", "88,", "-88,")
    with pytest.raises(sw.InputError, match=r"(?s)conversion_efficiency is 10.*-88 is negative"):
        sw.read_web(meadow)


def test_limits(meadow, monkeypatch):
    monkeypatch.setattr("seasonweb.parameterisation.formats.species_list.MOST_LINKS", 5)
    with pytest.raises(sw.InputError, match="has 6 rows, and the limit is 5 links"):
        sw.read_web(meadow)
    with (meadow / "species.csv").open("r+b") as file:
        file.truncate(300_000_000)
    with pytest.raises(sw.InputError, match="larger than the limit of 200 MB"):
        sw.read_web(meadow)


def test_a_note_under_a_table_and_the_row_numbers_of_r(meadow):
    clean = rates_by_name(sw.read_model(meadow))
    header, *rows = (meadow / "diet.csv").read_text().splitlines()
    lines = [
        f",X,{header}",
        *(f"{number},{number},{row}" for number, row in enumerate(rows, 1)),
        "",
        "Counts from pellets",
    ]
    (meadow / "diet.csv").write_text("\n".join(lines))
    model = sw.read_model(meadow)
    assert rates_by_name(model) == clean
    assert any("note under the table" in note for note in model.notes)


def test_a_rate_in_percent_is_refused(meadow):
    file = meadow / "species.csv"
    file.write_text(file.read_text().replace("growth_rate", "Growth rate (%)"))
    with pytest.raises(sw.InputError, match="takes no percentages"):
        sw.read_web(meadow)


def test_settings_in_a_csv_file_are_not_overlooked(meadow):
    (meadow / "web.toml").unlink()
    (meadow / "settings.csv").write_text("key,value\nconversion_efficiency,0.2\n")
    with pytest.raises(sw.InputError, match=r"belong in web\.toml"):
        sw.read_web(meadow)
