"""The reader opens text and workbooks alike, and keeps account of the columns and units that it was given."""

import pytest

from seasonweb.parameterisation.findings import Findings
from seasonweb.parameterisation.tables.delimited import read_table
from seasonweb.parameterisation.tables.opening import first_rows, sheets_in
from seasonweb.parameterisation.tables.units import units_in
from seasonweb.parameterisation.tables.writing import write_workbook


def table_of(tmp_path, text):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    return read_table(tmp_path / "t.csv", ("pool", "wet"), Findings())


@pytest.mark.parametrize(
    ("text", "last_row"),
    [
        ("A title, with commas, and more, of them\nx;y\n1,5;2,5\n3,5;4,5\n", ["3,5", "4,5"]),
        ("0,5;0,5\n0,5;1,5\n", ["0,5", "1,5"]),
        ("Smith, J. 1990\n0 1 0\n1 0 0\n0 0 1\n", ["0", "0", "1"]),
        ("sep=|\nx|y\n\nRed fox|2\n", ["Red fox", "2"]),
        ('x,y\nRed fox,"a; b"\nRed deer,"a; b"\n', ["Red deer", "a; b"]),
    ],
)
def test_a_file_without_known_headers_is_split_at_its_delimiter(tmp_path, text, last_row):
    path = tmp_path / "t.txt"
    path.write_text(text, encoding="utf-16")
    assert first_rows(path)[0][-1] == last_row
    assert sheets_in(path, Findings())[0].lines[-1][1] == last_row


def test_a_workbook_gives_each_sheet_and_other_things_give_none(tmp_path):
    write_workbook(tmp_path / "w.xlsx", {"one": {"x": [1.0, 2.5]}, "two": {"y": ["a"]}})
    assert first_rows(tmp_path / "w.xlsx", 2) == [[["x"], ["1"]], [["y"], ["a"]]]
    assert [sheet.title for sheet in sheets_in(tmp_path / "w.xlsx", Findings())] == ["one", "two"]
    (tmp_path / "p.pdf").write_bytes(b"%PDF-1.4")
    for path in (tmp_path, tmp_path / "absent.csv", tmp_path / "p.pdf"):
        assert first_rows(path) == []


@pytest.mark.parametrize(
    ("title", "units"),
    [
        ("Table 2. Biomass in mg C/m2 of the bay", ["mg C/m2"]),
        ("Flows (mg C m⁻² d⁻¹), 2019/2020", ["mg C m⁻² d⁻¹"]),
        ("B in t/km², all rates per day", ["t/km²", "per day"]),
        ("P/B (/year)", ["/year"]),
        ("Stocks, gCm-2", ["gCm-2"]),
        ("Body mass in kg", ["kg"]),
        ("Stocks in mg-C/m2 or lb/ha", ["mg-C/m2", "lb/ha"]),
        ("Diet (%)", ["%"]),
        ("Predator/prey links in a bay (Smith 1990), and/or N. Sea, n/a", []),
    ],
)
def test_units_are_found_in_titles(title, units):
    assert units_in(title) == units


def test_the_nearest_unit_counts_for_a_column(tmp_path):
    table = table_of(tmp_path, "Stocks in g/m2\n,,Late (kg/ha),\npool,wet,dry,cold (t/km2)\nMud,1,2,3\n")
    assert table.titles == ["Stocks in g/m2", "Late (kg/ha)"]
    assert table.stated_units(lambda text: "/" in text)[1:] == ["g/m2", "kg/ha", "t/km2"]


def test_what_was_neither_read_nor_accepted_is_named(tmp_path):
    table = table_of(tmp_path, "Rates per day\npool,wet,notes,odd,empty\nMud,1,x,2,\n")
    table.require("pool", "wet")
    table.accept("notes", "absent")
    table.note_unread()
    units, columns = table.findings.notes
    assert units.endswith(": per day (t.csv).")
    assert columns.endswith(": odd (t.csv).")


@pytest.mark.parametrize(
    ("title", "is_quoted"),
    [
        ("Biomass (x 1000)", True),
        ("Biomass (x 1.000)", True),
        ("Biomass in thousands", True),
        ("Stocks ×10³", True),
        ("Stocks ('000)", True),
        ("Plots of 10 x 10 m", False),
        ("Appendix 10", False),
        ("X100", False),
    ],
)
def test_a_multiplier_in_a_title_is_quoted(tmp_path, title, is_quoted):
    table = table_of(tmp_path, f"{title}\npool,wet\nAlgae,2\n")
    table.note_unread()
    assert any(f"'{title}'" in note for note in table.findings.notes) == is_quoted


def test_a_multiplier_that_its_own_comma_cuts_in_two_is_quoted(tmp_path):
    table = table_of(tmp_path, "Biomass x 1,000\npool,wet\nAlgae,2\n")
    table.note_unread()
    assert "'Biomass x 1" in " ".join(table.findings.notes)
