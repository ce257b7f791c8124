import re

import numpy as np
import pytest

import seasonweb as sw
from support.command import seasonweb
from support.random_webs import random_web


def page_of(result, folder, **options):
    sw.report(result, folder / "report.html", **options)
    return (folder / "report.html").read_text(encoding="utf-8")


def headings(page):
    return re.findall(r"<h2>\d\. (.*)</h2>", page)


@pytest.mark.slow
def test_bialowieza(bialowieza, tmp_path):
    page = page_of(sw.simulate(sw.parameterise(bialowieza)), tmp_path)
    assert len(page.encode()) < 5e6
    assert headings(page) == [
        "Findings",
        "The year",
        "Against the field",
        "The web in each season",
        "Species",
        "Assumptions and sources",
    ]
    for words in ("117 of 142 species survive", "Still declining: Capreolus capreolus", "GPL-3.0", "Saavedra"):
        assert words in page
    assert page.count("<img") == 12


@pytest.mark.slow
def test_the_commands(meadow):
    done = seasonweb("compare", ".", "--years", "5", "--self-regulation", "model,table", "--report", cwd=meadow)
    assert "Open compare.html" in done.stderr
    page = (meadow / "compare.html").read_text(encoding="utf-8")
    assert headings(page)[5] == "The variants"
    assert "The variant type2/model" in page
    assert "type1/table: species.csv, row 2, column self_regulation" in page
    done = seasonweb("report", "compare.nc", "--variant", "type1/model", "--tables", "tables", cwd=meadow)
    assert done.returncode == 0
    assert "The variant type1/model" in (meadow / "report.html").read_text(encoding="utf-8")
    assert (meadow / "tables/species.csv").read_text().startswith("variant,species,role,group")
    assert seasonweb("report", "compare.nc", "-o", "compare.nc", cwd=meadow).returncode == 2


@pytest.mark.slow
def test_when_everything_dies(tmp_path):
    page = page_of(
        sw.simulate(sw.read_model("meadow"), 30, scenario={"events": [{"time": 3, "remove": "all"}]}), tmp_path
    )
    assert "0 of 5 species survive" in page
    assert "every species was extinct by then" in page
    assert "no surviving species has an observed biomass" in page


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sw.simulate(sw.read_model("meadow"), 0.3), "needs a run of a year or more"),
        (lambda: sw.simulate(sw.build_model({"moss": {"initial_biomass": 1}})), "needs both predators and prey"),
        (lambda: sw.simulate(sw.read_model("fox")), "no observed biomasses"),
        (lambda: sw.simulate(sw.parameterise(random_web(0)), 3.3, sample_every=1), "The web in each season"),
    ],
)
def test_unusual_runs(tmp_path, make, words):
    page = page_of(make(), tmp_path)
    assert words in page
    assert not re.search(r"\bnan\b", re.sub(r'src="[^"]*"', "", page))


def test_the_year_is_drawn_on_the_calendar():
    result = sw.simulate(sw.read_model("meadow"), 20)
    simulated, observed, *_ = sw.figures.species_year(result, "Field vole").axes[0].lines
    days, biomass = simulated.get_data()
    assert days[np.argmax(biomass)] % 365 == pytest.approx(result["peak_day"].sel(species="Field vole"), abs=4)
    # The middle of summer is 84 days after the start of 16 April, which is 105 days into the year.
    assert observed.get_xydata()[1] == pytest.approx([189, 35 * 30])


@pytest.mark.slow
def test_the_fit_figure_shows_every_compared_observation():
    result = sw.simulate(sw.read_model("demo"), 20)
    marks = np.concatenate([line.get_xydata() for axes in sw.figures.fit(result).axes for line in axes.lines[1:]])
    ratios = np.log10(marks[:, 1] / marks[:, 0], where=marks[:, 0] > 0, out=np.full(len(marks), np.nan))
    assert np.count_nonzero(~np.isnan(ratios)) == result["fit_compared"]
    assert np.sqrt(np.nanmean(ratios**2)) == pytest.approx(result["fit_rms"].item())


@pytest.mark.slow
def test_a_page_writes_names_with_spaces(meadow, tmp_path):
    for table in meadow.glob("*.csv"):
        table.write_text(table.read_text("utf-8").replace("Skylark", "Alauda_arvensis"), "utf-8")
    result = sw.simulate(sw.read_model(meadow), 3)
    sw.report(result, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "Alauda arvensis" in page
    assert "Alauda_arvensis" not in page
    assert "Alauda_arvensis" in result["species"]
