"""Files as users have them. Those in tests/data/cases are made up, most from the meadow."""

import gzip
import re
import shutil
import zipfile

import numpy as np
import pytest

import seasonweb as sw
from seasonweb.parameterisation.formats.series.reading import read_series
from support.command import seasonweb
from support.editing import edit, rates_by_name
from support.paths import CASES


def warnings_of(model):
    return " ".join(note for note in model.notes if note.startswith("Check"))


@pytest.mark.parametrize(
    "name", ["predator-named-once", "total-row", "less-than", "fall", "spaces", "two-row-header", "zipped.zip"]
)
def test_an_ordinary_form_gives_the_meadow(name):
    model = sw.read_model(CASES / name)
    assert rates_by_name(model) == rates_by_name(sw.read_model("meadow"))
    assert not warnings_of(model)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("error-cell.ods", "sheet biomass, row 4, column spring: '#DIV/0!' is not a number"),
        ("one-percent-cell.xls", "sheet diet, row 2, column summer: 55 has no % sign, and 23 % in row 4"),
        ("superscript.xlsx", "sheet biomass, row 4, column spring: '12¹' has a footnote mark"),
        ("matrix-column-dropped", r"diet_summer.csv, column Kestrel\*: is not in species.csv. Did you mean 'Kestrel'"),
        ("key-below-censuses", "conversion_efficiency stands below .censuses.*Move it up"),
    ],
)
def test_what_would_be_misread_is_one_error(name, message):
    with pytest.raises(sw.InputError, match=message) as caught:
        sw.read_model(CASES / name)
    assert len(caught.value.faults) == 1


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("hidden-sheet.xlsx", "hidden sheet biomass was read, and these were not: biomass (2)"),
        ("settings-as-txt", "look like settings, but only web.toml is read: web.toml.txt"),
        ("winter-first", "prey breed only in the first season: winter"),
        ("mac-roman", "crécerelle, prés"),
        ("factor-on-zero.toml", "of 0, which does nothing, for Field vole. Use 'value' to set the rate, or a harvest"),
    ],
)
def test_what_is_suspect_is_a_warning(name, words, caplog):
    assert words in warnings_of(sw.read_model(CASES / name))
    assert words in caplog.text


def test_check_says_when_prey_breed(tmp_path):
    assert "Prey breed in the breeding_seasons: summer." in seasonweb("check", "meadow", cwd=tmp_path).stdout


def test_a_merged_diet_holds_in_both_seasons():
    intake = sw.read_model(CASES / "merged-diet.xlsx").observations.intake
    np.testing.assert_allclose(intake[0, -2:], [50 * 168 * 0.88, 50 * 168 * 0.12])
    np.testing.assert_allclose(intake[1, -2:], [50 * 90 * 0.88, 0])  # the skylark is away


def test_one_matrix_is_the_diet_of_all_seasons():
    model = sw.read_model(CASES / "single-matrix")
    assert model.observations.intake[:, 0].tolist() == pytest.approx([480 * 168 * 0.55, 480 * 197 * 0.55])
    assert any("holds in every season" in note for note in model.notes)


def test_a_matrix_with_seasons_under_each_predator_and_totals(meadow):
    (meadow / "diet.csv").write_text(
        "Food,Red fox,,Kestrel,,Total\n,summer,winter,summer,winter,\n"
        "Field vole,55,70,88,100,313\nSkylark,2,0,12,+,14\n"
        "Brown hare,23,25,,,48\nEarthworms,20,5,,,25\nSum,100,100,100,100,400\n"
    )
    assert rates_by_name(sw.read_model(meadow)) == pytest.approx(rates_by_name(sw.read_model("meadow")))


def test_a_species_may_be_called_na():
    assert sw.read_model(CASES / "species-named-NA").species[3] == "NA"


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Пустельга обыкновенная"),
        ("mac_roman", "Mäusebussard Rötel"),
        ("shift_jis", "チョウゲンボウ"),
        ("cp1253", "Βραχοκιρκίνεζο κοινό"),
    ],
)
def test_other_code_pages(meadow, encoding, name):
    for table in meadow.glob("*.csv"):
        table.write_bytes(table.read_text().replace("Kestrel", name).encode(encoding))
    model = sw.read_model(meadow)
    assert model.species[1] == name
    assert "A file is not UTF-8" in warnings_of(model)


def test_a_run_file_that_is_not_utf8(tmp_path):
    (tmp_path / "run.toml").write_bytes('web = "meadow"\nname = "Łąka"'.encode("cp1250"))
    assert "Łąka" in warnings_of(sw.read_model(tmp_path / "run.toml"))


def test_a_key_below_a_table_of_a_run_file(tmp_path):
    (tmp_path / "run.toml").write_text('web = "meadow"\n[[scenario.harvest]]\nspecies = "Kestrel"\nrate = 1\nyears = 5')
    with pytest.raises(
        sw.InputError, match=r"years stands below a table of scenario, and so counts as part of it\. Move it up"
    ):
        sw.read_model(tmp_path / "run.toml")


@pytest.mark.parametrize(
    ("name", "content", "seems"),
    [
        ("a.pdf", b"%PDF-1.4", "a PDF"),
        ("a.rds", gzip.compress(b"X\n"), "R data"),
        ("a.dat", b"a,b\n", "plain text"),
        ("a.xls", b"<html>", "a web page"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_an_unknown_file_is_told_what_it_seems_to_be(tmp_path, name, content, seems):
    (tmp_path / name).write_bytes(content)
    for read in (sw.read_model, sw.open_result):
        with pytest.raises(sw.InputError, match=f"seems to be .*{seems}") as caught:
            read(tmp_path / name)
        assert "damaged" not in str(caught.value)


def test_one_cause_is_one_error(tmp_path):
    sw.save_web(sw.read_web("demo"), tmp_path / "web")
    edit(tmp_path / "web/diet.csv", "predator,prey", "prey,predator")
    edit(tmp_path / "web/biomass.csv", "g/ha", "lb/acre")
    with pytest.raises(sw.InputError, match="The same holds in 498 more places") as caught:
        sw.read_web(tmp_path / "web")
    assert len(caught.value.faults) == 2


def test_a_rate_that_is_given_spares_its_columns(meadow):
    (meadow / "species.csv").write_text(
        "species,role,body_mass_g,growth_rate,daily_intake_g,mortality,handling_time\n"
        "Red fox,predator,6000,,480,0.1,2e-6\n"
        "Kestrel,predator,200,,50,0.2,2e-5\n"
        "Field vole,prey,30,4\nSkylark,prey,38,2\nBrown hare,prey,3800,2\nEarthworms,resource"
    )
    edit(meadow / "biomass.csv", "N/ha", "no./ha")
    model = sw.read_model(meadow)
    assert (model.mortality[0, 1], model.handling_time[0, 1], model.initial_biomass[2]) == (0.2, 2e-5, 360)
    edit(meadow / "species.csv", "0.2,2e-5", ",2e-5")
    with pytest.raises(sw.InputError, match="column longevity_years: is missing"):
        sw.read_web(meadow)


@pytest.mark.parametrize(
    ("column", "options", "words"),
    [
        ("interference", {"response": "type3"}, "no interference, so the value was ignored for: Red fox"),
        ("self_regulation", {}, "Only the rule 'table' reads self_regulation, so it was ignored for: Red fox"),
        ("max_growth_rate", {"hill": 2}, "no use for the option: hill"),
    ],
)
def test_what_has_no_effect_says_so(meadow, column, options, words):
    edit(meadow / "species.csv", "days_winter\n", f"days_winter,{column}\n")
    edit(meadow / "species.csv", "1.5,,\n", "1.5,,,0.5\n")
    assert words in warnings_of(sw.read_model(meadow, **options))


@pytest.mark.slow
def test_the_same_in_a_direct_model_and_in_a_study(tmp_path):
    species = {"a": {"initial_biomass": 1}, "b": {"initial_biomass": 1, "interference": 2, "eats": {"a": 1}}}
    assert warnings_of(sw.build_model(species, response="type3")).endswith("ignored for: b.")
    assert "option: hill" in warnings_of(sw.build_model(species, hill=3))
    for command in (["compare"], ["stability"]):
        assert "option: hill" in seasonweb(*command, "meadow", "--hill", "3", "--years", "2", cwd=tmp_path).stderr


def test_a_copy_of_a_table_is_pointed_out(meadow):
    for copy in ("diet (new).csv", "biomass.txt"):
        shutil.copy(meadow / "groups.csv", meadow / copy)
    assert all(copy in warnings_of(sw.read_model(meadow)) for copy in ("diet (new).csv", "biomass.txt"))


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("series-spaced.txt", {}),
        ("series-long.csv", {"prey": "aphid", "predator": "ladybird"}),
        ("series-banner.csv", {"prey": "voles", "predator": "stoats"}),
        ("series-year-month.csv", {}),
    ],
)
def test_forms_of_a_series(name, columns):
    series = read_series(CASES / name, columns)
    assert series.biomass.shape == (24, 2)
    np.testing.assert_allclose(series.biomass[[0, 3, 15]], [[50, 4.4], [80.2, 13.3], [34.3, 4.6]])
    assert series.label(series.times[13]) in ("13", "1993", "2002-02-01")
    assert not any("geometric mean" in note for note in series.notes)


def test_a_series_needs_two_species_by_name():
    with pytest.raises(sw.InputError, match="both the prey and the predator"):
        sw.fit(CASES / "series-banner.csv", prey="voles", predator="Voles")
    with pytest.raises(sw.InputError, match=r"has the species aphid, ladybird.*--prey"):
        sw.fit(CASES / "series-long.csv")


@pytest.mark.parametrize(
    ("name", "columns", "samples", "first"),
    [
        ("Hare_Lynx.csv", {"prey": "hare", "predator": "lynx"}, 90, [28000, 546]),
        ("isle-royale.csv", {"prey": "moose", "predator": "wolves"}, 61, [538, 20]),
        ("veilleux_subset_CC05a.txt", {}, 71, [15.65, 5.76]),
    ],
)
def test_published_series_are_read_as_they_are(shared, name, columns, samples, first):
    series = read_series(shared / "public/series" / name, columns)
    assert (len(series.times), series.biomass[0].tolist()) == (samples, pytest.approx(first))


HEAD = "species,unit,spring,summer,autumn,winter,mean,max\n"


@pytest.mark.parametrize(
    ("table", "old", "new", "words"),
    [
        ("biomass", "summer", "sum", "column sum: holds numbers"),
        ("biomass", HEAD, HEAD + ",,(x1000),(x1000)\n", "has 'x1000' with its header"),
        ("biomass", HEAD, "species,unit,SD,,,,,\n,,spring,summer,autumn,winter,mean,max\n", "column SD spring: holds"),
        ("diet", "Earthworms,20", "Total invertebrates,20", "These were taken for sums of other rows of diet.csv"),
        ("diet", "Skylark,12,0", "Skylark,12,<20", "may be a good part of the diet: <20"),
        (
            "groups",
            "max_offspring\n",
            "max_offspring\n,per litter\n",
            "These units were not converted.*per litter under max_offspring",
        ),
    ],
)
def test_shorthand_hides_nothing(meadow, table, old, new, words):
    edit(meadow / f"{table}.csv", old, new)
    try:
        said = warnings_of(sw.read_model(meadow))
    except sw.InputError as error:
        said = str(error)
    assert re.search(words, said)


@pytest.mark.parametrize(
    "diet",
    [
        "predator,prey,summer,winter\nRed fox,Field vole,55,70\n,Skylark,2,0\n,Brown hare,23,25\n,Earthworms,20,5\n"
        ",,100,100\nKestrel,Field vole,88,100\n,Skylark,12,0",
        "Diet of Kestrel and Red fox on Skylark\n,summer,,winter\nprey,Red fox,Kestrel,Red fox,Kestrel\n"
        "Field vole,55,88,70,100\nSkylark,2,12\nBrown hare,23,,25\nEarthworms,20,,5",
    ],
)
def test_more_forms_of_the_meadows_diet(meadow, diet):
    (meadow / "diet.csv").write_text(diet)
    assert rates_by_name(sw.read_model(meadow)) == pytest.approx(rates_by_name(sw.read_model("meadow")))


def test_a_forgotten_season_is_not_filled_in(meadow):
    rows = "Red fox,Field vole,summer,1\nRed fox,Field vole,winter,1\nKestrel,Skylark,summer,1\nKestrel,Field vole,,1"
    (meadow / "diet.csv").write_text(f"predator,prey,season,share\n{rows}")
    with pytest.raises(sw.InputError, match="row 5, column season: is empty"):
        sw.read_web(meadow)


def test_a_title_does_not_make_spaces_the_separator(tmp_path):
    (tmp_path / "s.csv").write_text("Counts of hare and lynx by year and month\nyear,hare,lynx\n1,3,2\n2,4,5\n")
    assert len(read_series(tmp_path / "s.csv", {"prey": "hare", "predator": "lynx"}).times) == 2


def test_a_long_series_names_what_it_leaves(tmp_path):
    (tmp_path / "s.csv").write_text("time,species,count\n1,prey,3\n,predator,2\n2,preys,4\n,predator,5\n")
    series = read_series(tmp_path / "s.csv", {})
    assert series.biomass[:, 1].tolist() == pytest.approx([2, 5])
    assert "other species were not read: preys" in " ".join(series.notes)
    (tmp_path / "s.csv").write_text("time,species,mean,n\n1,prey,3,9\n1,predator,2,9\n")
    with pytest.raises(sw.InputError, match="mean, n could hold the values"):
        read_series(tmp_path / "s.csv", {})


def test_a_zip_from_windows_with_a_licence(meadow, tmp_path):
    with zipfile.ZipFile(tmp_path / "web.zip", "w") as archive:
        for name in ("README.txt", "LICENSE"):
            archive.writestr(name, "text")
        for file in meadow.iterdir():
            archive.writestr(f"web\\{file.name}", file.read_bytes())
    assert rates_by_name(sw.read_model(tmp_path / "web.zip")) == rates_by_name(sw.read_model("meadow"))
