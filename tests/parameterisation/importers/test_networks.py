"""SCOR and Pajek."""

import random
import re

import numpy as np
import pandas as pd
import pytest

import seasonweb as sw
from seasonweb.engine.common.notes import WARNING
from seasonweb.engine.model.rates import RATES
from support.command import seasonweb

HALVES = {"first": 183, "second": 182}
FILES = {
    "richards-bay": ["richards-bay/Richards_Bay_C_Summer.scor", "richards-bay/Richards_Bay_C_Winter.dat"],
    "cypress": ["florida/CYPWET.DAT", "florida/CYPDRY.DAT"],
    "florida-bay": ["florida/BAYWET.DAT", "florida/BAYDRY.DAT"],
}
SCOR = """A made-up pond
  3  2
Algae
Snails
Mud
  1 .2000000E+01
  2 .5D+00
  3 40
 -1
  1 100
 -1
  3 12
 -1
  1 30
  2 18
 -1
  1  2 25
  1  3 45
  2  3 12
  3  2 5
  3  3 1
 -1 -1
"""
PAJEK = """% A made-up pond
*partition kinds
*vertices 6
1\n1\n2\n3\n4\n5
*network pond
*vertices 6
1 "Algae"\n2 "Snails"\n3 "Mud"\n4 "Input"\n5 "Output"\n6 "Respiration"
*arcs
4 1 100\n3 5 12\n1 6 30\n2 6 18\n1 2 25\n1 3 45\n2 3 12\n3 2 5\n3 3 1
*vector stocks
*vertices 6
2\n0.5\n40\n0\n0\n0
"""


def published(shared, files):
    return sw.parameterise(sw.read_web([shared / "public" / file for file in files], seasons=HALVES))


@pytest.mark.parametrize("name", FILES)
def test_the_reference_runs(name, shared):
    result = sw.simulate(published(shared, FILES[name]), sample_every=0.25)
    expected = pd.read_csv(shared / "expected/budget-runs.csv").query("web == @name")
    assert result["species"].values.tolist() == expected["name"].str.split().str.join(" ").tolist()
    np.testing.assert_allclose(
        result["biomass"].sel(time=[0.25, 0.75, 10, 99.25, 99.75]).T, expected.iloc[:, 3:], rtol=1e-4
    )
    assert result["stiff_since"].isnull()


def test_both_formats_give_one_florida_bay(shared):
    scor, pajek = (
        published(shared, files) for files in (FILES["florida-bay"], ["florida/baywet.paj", "florida/baydry.paj"])
    )
    for name in ("species", "role", "resources", "link_predator", "link_prey", "transfer_source", "transfer_target"):
        np.testing.assert_array_equal(getattr(scor, name), getattr(pajek, name))
    # The Pajek files round one stock to fewer digits.
    for name in ("initial_biomass", *RATES):
        np.testing.assert_allclose(getattr(scor, name), getattr(pajek, name), rtol=1e-5, atol=1e-12, err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["richards-bay", "cypress"])
def test_calibrated_they_beat_constant_stocks(name, shared):
    result = sw.calibrate(published(shared, FILES[name]))
    logs = np.log10(result["observed_biomass"].where(result["observed_biomass"] > 0))
    after = result.sel(stage="after")
    assert after["fit_all_rms"] < np.sqrt(((logs - logs.mean("census")) ** 2).mean())
    assert after["fit_all_within_factor_2"] > result["fit_constant_within_factor_2"]
    assert after["persistence"] == 1


@pytest.mark.parametrize("text", [SCOR, SCOR.replace("\n", "\r") + "\x1a", SCOR.replace("A made-up pond", ""), PAJEK])
def test_a_single_file_is_known_by_its_content(text, tmp_path):
    (file := tmp_path / "pond.txt").write_text(text, newline="")
    model = sw.read_model(file)
    assert model.role == ("producer", "consumer", "detritus")
    np.testing.assert_allclose(model.conversion_efficiency[0], [0.7, 12 / 30, 0])
    np.testing.assert_allclose(model.mortality[0], [0, 0, 52 / 40])


def test_the_command_takes_seasons_and_units(tmp_path):
    (tmp_path / "wet.dat").write_text(SCOR)
    (tmp_path / "dry.paj").write_text(PAJEK.replace('"Snails"', '"Pond snails"'))
    options = ["--seasons", "wet=100,dry=265", "--unit", "mg C/m2", "--time-unit", "day"]
    done = seasonweb("import", "wet.dat", "dry.paj", "-o", "web", *options, cwd=tmp_path)
    assert "Pond snails is Snails" in done.stderr
    model = sw.read_model(tmp_path / "web")
    assert (model.calendar.days, model.biomass_unit) == ((100, 265), "mg C/m2")
    np.testing.assert_allclose(model.mortality[:, 2], 365 * 52 / 40)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SCOR[:-12], "dry.dat, line 21: '3' is not two pools' numbers and a value"),
        (SCOR[:-7], "ends in its flows, with no closing −1, so it seems to be cut short. Copy it again"),
        (SCOR.replace("  3  2 5", "  3  7 5"), "line 20: there is no pool 7. Give a number from 1 to 3"),
        (SCOR.replace("3 45", "3 -45"), "line 18: the flow -45 is negative. Give 0 or more"),
        (SCOR.replace("  3  2\n", "  3  1\n"), "has 3 pools, 1 living, and wet.dat has 3, 2 living. Give every season"),
        (SCOR.replace("Algae\nSnails", "Snails\nWeed"), "its pool 1 is Snails, which is pool 2 in wet.dat"),
        (PAJEK[:-4], "the *vector has 4 values for 6 nodes"),
        (PAJEK[: PAJEK.index("*vector")], "has no *vector, with the stocks"),
        (PAJEK.replace("3 5 12", "5 3 12"), "flows out of an output"),
    ],
)
def test_faults(text, message, tmp_path):
    (tmp_path / "wet.dat").write_text(SCOR)
    (tmp_path / "dry.dat").write_text(text)
    done = seasonweb("import", "wet.dat", "dry.dat", "-o", "web", cwd=tmp_path)
    assert done.returncode == 2
    assert message in " ".join(done.stderr.split())
    assert not (tmp_path / "web").exists()


@pytest.mark.parametrize(("name", "follows_its_seasons"), [("richards-bay", False), ("florida-bay", True)])
def test_a_fit_no_better_than_constant_stocks_is_said(name, follows_its_seasons, shared):
    summary = " ".join(sw.summary(sw.simulate(published(shared, FILES[name]), years=20)).split())
    assert ("Constant biomasses miss by about as much" not in summary) == follows_its_seasons


def web_of(tmp_path, *texts, **options):
    files = [tmp_path / f"pond{number}.dat" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text, encoding="utf-8")
    return sw.read_web(files, **options)


def warnings_of(web):
    return " ".join(note for note in web.notes if note.startswith(WARNING))


def assert_same_rates(web, other):
    model = sw.parameterise(web)
    other_model = sw.parameterise(other)
    assert (model.species, model.role) == (other_model.species, other_model.role)
    for name in ("initial_biomass", *RATES):
        np.testing.assert_allclose(getattr(model, name), getattr(other_model, name), rtol=1e-12, err_msg=name)


@pytest.mark.parametrize("forty", [".4000000+02", "4000.-002", ".4000000E 02", "4.d1", "40,0", "0,4E+02"])
def test_numbers_as_fortran_and_other_countries_write_them(forty, tmp_path):
    text = SCOR.replace("  3 40", f"  3 {forty}")
    assert web_of(tmp_path, text).stock[0, 2] == 40


@pytest.mark.parametrize("line", ["  3,40", "  3 40%", "  3 4,000", "  3 4-", "  3 nan"])
def test_a_doubtful_number_is_refused(line, tmp_path):
    with pytest.raises(sw.InputError, match="line 8"):
        web_of(tmp_path, SCOR.replace("  3 40", line))


@pytest.mark.parametrize(
    ("unit", "options"),
    [
        ("mg C/m2/day", ['--unit "mg C/m2"', "--time-unit day"]),
        ("MGC/M2/D", ['--unit "mg C/m2"', "--time-unit day"]),
        ("mgC/m2 day", ['--unit "mg C/m2"', "--time-unit day"]),
        ("(g N m⁻² d⁻¹)", ['--unit "g N/m2"', "--time-unit day"]),
        ("gCm-2d-1", ['--unit "g C/m2"', "--time-unit day"]),
        ("kcal per m2 per month", ['--unit "kcal/m2"', "--time-unit month"]),
        ("daily flows", ["--time-unit day"]),
        ("kJ/m^2/yr", ['--unit "kJ/m2"']),
        ("D. Baird, summer 7/25/2000, site 3/a", []),
    ],
)
@pytest.mark.parametrize("text", [SCOR, PAJEK], ids=["scor", "pajek"])
def test_a_unit_in_the_title_is_quoted_with_the_option_for_it(text, unit, options, tmp_path):
    web = web_of(tmp_path, text.replace("made-up pond", f"made-up pond; {unit}"))
    quotes = " ".join(note for note in web.notes if unit in note)
    assert sorted(re.findall(r'--unit ".*?"|--time-unit \w+', quotes)) == sorted(options)


def test_a_unit_in_the_title_is_quoted_only_if_another_is_used(tmp_path):
    text = SCOR.replace("pond", "pond; mgC/m2/day")
    assert "says" not in warnings_of(web_of(tmp_path, text, biomass_unit="mg C/m2", flow_unit="per day"))
    assert '--unit "mg C/m2"' in warnings_of(web_of(tmp_path, text, biomass_unit="g C/m2", flow_unit="day"))
    assert "different units" in warnings_of(web_of(tmp_path, text, text.replace("mgC", "gC")))
    assert "totals of one season" in warnings_of(web_of(tmp_path, text.replace("day", "summer")))


@pytest.mark.parametrize("text", [SCOR, PAJEK], ids=["scor", "pajek"])
def test_one_of_several_webs_is_chosen_by_number_or_title(text, tmp_path):
    both = text + text.replace("pond", "ditch").replace("40\n", "80\n")
    first = web_of(tmp_path, both)
    assert first.stock[0, 2] == 40
    assert re.search("holds 2 webs.*ditch.*--web 2", warnings_of(first))
    for choice in (2, "2", "Ditch"):
        second = web_of(tmp_path, both, web=choice)
        assert second.stock[0, 2] == 80
        assert "holds 2" not in warnings_of(second)
    with pytest.raises(sw.InputError, match="no web called '3'"):
        web_of(tmp_path, both, web=3)


def test_other_sections_of_a_pajek_project(tmp_path):
    others = "*Edges\n*Vector level\n*Vertices 6\n" + "1\n" * 6 + "*Cluster fish\n2\n*vector stocks"
    web = web_of(tmp_path, PAJEK.replace("*vector stocks", others))
    assert_same_rates(web, web_of(tmp_path, PAJEK))
    assert all(name in warnings_of(web) for name in ("*Vector level", "*Cluster fish"))
    with pytest.raises(sw.InputError, match="edges is not part of a budget"):
        web_of(tmp_path, PAJEK + "*Edges\n1 2 3\n")


def test_a_pool_with_no_stock_is_left_out_and_the_others_keep_their_balance(tmp_path):
    web = web_of(tmp_path, SCOR.replace("  2 .5D+00\n", ""))
    assert web.species == ("Algae", "Mud")
    assert "Snails (pool 2)" in warnings_of(web)
    flows = web.flows
    assert flows.amount[0, flows.source == 0].sum() == 100
    assert flows.amount[0, (flows.target == 1) & (flows.source != 1)].sum() == 45 + 12


def test_an_absent_animal_is_named(tmp_path):
    text = SCOR.replace("  2 .5D+00", "  2 1E-05").replace("  1 100", "  1 100\n  2 1E-05")
    text = (
        text.replace("  1  2 25\n", "")
        .replace("  3  2 5\n", "")
        .replace("  2 18\n", "")
        .replace("3 12\n  3", "3 1E-05\n  3")
    )
    assert re.search("count as producers[^:]*: Snails", warnings_of(web_of(tmp_path, text)))
    assert "count as producers" not in warnings_of(web_of(tmp_path, SCOR))


def test_too_many_lines_are_refused(tmp_path):
    with pytest.raises(sw.InputError, match="at most 500,000 lines in all"):
        web_of(tmp_path, SCOR + "\n" * 250_000, SCOR + "\n" * 250_000)


def rewritten(rng, kind, *, repeats_a_line=False):
    """Write the pond with its lines in any order, under any title, and with the numbers of any country."""
    style = rng.choice(["{:.2f}", "{:.7E}"])
    mark = rng.choice(".,")

    def number(value):
        return style.format(value).replace(".", mark)

    def lines(rows):
        texts = ["".join(f"{pool:3} " for pool in row[:-1]) + number(row[-1]) for row in rows]
        if repeats_a_line:
            texts.append(texts[0])
        return rng.sample(texts, len(texts))

    titles = rng.sample(["A pond", "Survey of 1990", "Étang"], rng.randint(0, 3))
    flows = [(1, 2, 25), (1, 3, 45), (2, 3, 12), (3, 2, 5), (3, 3, 1)]
    if kind == "scor":
        text = [*titles, "  3  2", "Algae", "Snails", "Mud"]
        for rows in ([(1, 2), (2, 0.5), (3, 40)], [(1, 100)], [(3, 12)], [(1, 30), (2, 18)], flows):
            text += [*lines(rows), " -1"]
        return "\n".join(text)
    nodes = [f'{index} "{name}"' for index, name in enumerate(["Algae", "Snails", "Mud", "In", "Out", "CO2"], 1)]
    arcs = lines([*flows, (4, 1, 100), (3, 5, 12), (1, 6, 30), (2, 6, 18)])
    parts = [
        ["*Network pond", "*Vertices 6", *rng.sample(nodes, 6), "*Arcs", *arcs, "*Edges"],
        ["*Partition kinds", "*Vertices 6", *"112345"],
        ["*Vector stocks", "*Vertices 6", *map(number, [2, 0.5, 40, 0, 0, 0])],
    ]
    return "\n".join([*(f"% {title}" for title in titles), *(line for part in rng.sample(parts, 3) for line in part)])


@pytest.mark.parametrize("kind", ["scor", "pajek"])
def test_the_form_of_a_file_does_not_change_the_model(kind, tmp_path):
    rng = random.Random(1)
    expected = web_of(tmp_path, SCOR)
    for _ in range(8):
        assert_same_rates(web_of(tmp_path, rewritten(rng, kind)), expected)
        assert "listed twice" in warnings_of(web_of(tmp_path, rewritten(rng, kind, repeats_a_line=True)))


def test_seasons_with_the_same_pools_in_another_order_are_matched_by_name(tmp_path):
    swapped = re.sub(r"(?<=  )[12](?= )", lambda match: "21"[int(match[0]) - 1], SCOR)
    swapped = swapped.replace("Algae\nSnails", "Snails\nAlgae")
    assert_same_rates(web_of(tmp_path, SCOR, swapped), web_of(tmp_path, SCOR, SCOR))


@pytest.mark.slow
def test_every_estuary_imports_and_runs(shared, tmp_path):
    files = sorted((shared / "public/estuaries").iterdir())
    assert len(files) >= 8
    for file in files:
        sw.import_web(file, tmp_path / file.stem)
        assert np.isfinite(sw.simulate(sw.read_model(tmp_path / file.stem), years=5)["biomass"]).all()
