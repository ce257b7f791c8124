import io
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.font_manager import findSystemFonts
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

import seasonweb as sw
from seasonweb.reporting.figures.fonts import find_fonts
from seasonweb.reporting.figures.saving import figure_bytes
from support.paths import CASES


def test_tidy_tables(odd_result, tmp_path):
    sw.export_tables(odd_result, tmp_path / "tables")
    species = pd.read_csv(tmp_path / "tables/species.csv")
    assert species["species"][1] == "'=SUM(A1) Żuraw"
    np.testing.assert_allclose(species["mean_biomass (g/ha)"], odd_result["mean_biomass"], rtol=1e-14)
    fluxes = pd.read_csv(tmp_path / "tables/fluxes.csv").set_index(["prey", "season"])
    assert fluxes["observed (g/ha per season)"]["Earthworms", "summer"] == pytest.approx(480 * 0.2 * 168 * 0.005)
    eaten = sw.fluxes(odd_result.sel(time=slice(11, 11.99)))["flux"].mean("time").sum()
    assert fluxes["simulated (g/ha per season)"].sum() == pytest.approx(eaten.item(), rel=0.02)


def test_a_workbook_holds_no_formula_and_replaces_nothing(odd_result, tmp_path):
    sw.export_tables(odd_result, tmp_path / "tables.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert [cell.value for cell in workbook["species"]["A"][1:]] == odd_result["species"].values.tolist()
    assert {cell.data_type for sheet in workbook for row in sheet for cell in row} == {"s", "n"}
    with pytest.raises(sw.InputError, match="left alone"):
        sw.export_tables(odd_result, tmp_path / "tables.xlsx")


@pytest.mark.slow
def test_names_stay_text_in_figures(odd_result, tmp_path):
    sw.export_figures(odd_result, tmp_path / "figures", "svg")
    lettering = {
        file.stem: {text.strip() for text in ElementTree.parse(file).getroot().itertext()}
        for file in tmp_path.glob("figures/*")
    }
    assert len(lettering) == 11
    assert set(odd_result["species"].values) <= lettering["heat_map"] & lettering["long_run"]
    assert "_$x$ (1/1)" in lettering["year_by_group"]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_figure_saves(odd_result, kind, start):
    sw.figures.flux_diagram(odd_result, "winter").savefig(content := io.BytesIO(), format=kind)
    assert content.getvalue().startswith(start)


@pytest.mark.slow
def test_long_and_chinese_names_are_whole_whatever_the_users_settings(recwarn):
    result = sw.simulate(sw.read_model(CASES / "long-and-chinese-names"), 3)
    with mpl.rc_context({"text.usetex": True}):
        for draw in (sw.figures.worst_fit, sw.figures.flux_diagram, sw.figures.long_run):
            figure = draw(result)
            assert figure_bytes(figure, "png", 30)
            assert any("Apodemus flavicollis (adults)" in text.get_text() for text in figure.findobj(Text))
            drawn, page = figure.get_tightbbox(), figure.bbox_inches
            assert -0.02 < drawn.x0 < drawn.x1 < page.x1 + 0.02
    has_font = any(FT2Font(file).get_char_index(ord("狐")) for file in findSystemFonts())
    assert find_fonts(figure) == ("" if has_font else "狐赤")
    assert not has_font or not [warning for warning in recwarn if "Glyph" in str(warning.message)]
