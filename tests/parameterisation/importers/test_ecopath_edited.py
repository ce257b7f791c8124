"""Ecopath's and Rpath's files after a person has sorted, titled, totalled or saved them in another form."""

import csv
import random
import shutil

import openpyxl
import pytest

import seasonweb as sw
from seasonweb.parameterisation.importers.ecopath import eiixml_tables
from seasonweb.parameterisation.importers.registry import converted
from support.editing import edit
from support.paths import DATA

CASES = DATA / "cases/ecopath"


class Imported:
    """An import's stocks and flows, by names, so that the order of the rows does not matter."""

    def __init__(self, source, **given):
        conversion = converted([source], given)
        self.settings = conversion.settings
        self.notes = "\n".join(conversion.settings["notes"])
        self.warnings = "\n".join(note for note in conversion.settings["notes"] if note.startswith("Check"))
        self.roles = {row["pool"]: row["role"] for row in conversion.tables["pools"]}
        self.numbers = {row["pool"]: row["stock"] for row in conversion.tables["pools"]}
        for row in conversion.tables["flows"]:
            self.numbers[tuple(filter(None, (row["from"], row["to"], row["kind"], row["fleet"])))] = row["flow"]

    def assert_same(self, other):
        assert self.roles == other.roles
        assert self.numbers == pytest.approx(other.numbers, rel=1e-8)
        assert self.settings["flow_unit"] == other.settings["flow_unit"]


def case(name):
    folder = CASES / name
    return folder / "in" if (folder / "in").is_dir() else folder


def edited(name, folder, file, old, new):
    shutil.copytree(case(name), folder / "case")
    edit(next((folder / "case").glob(file)), old, new)
    return folder / "case"


@pytest.mark.parametrize("name", sorted(folder.parent.name for folder in CASES.glob("*/right")))
def test_an_edited_model_gives_the_result_of_the_original(name):
    Imported(case(name)).assert_same(Imported(CASES / name / "right"))


def test_columns_of_discards_are_not_taken_for_landings(shared):
    """These tables are Anchovy Bay's, which may not be committed."""
    folder = shared / "cases/files/rpath-discard-columns"
    Imported(folder / "in").assert_same(Imported(folder / "right"))


@pytest.mark.parametrize(
    ("name", "flow", "amount"),
    [
        ("ewe-producer-pb", ("import", "Algae"), 100),
        ("ewe-no-fate", ("Dab", "Detritus"), 1.6),
        ("ewe-catch", ("Dab", "catch", "Trawl"), 0.5),
        ("ewe-discard-mortality", ("Perch", "Mud", "Nets"), 1),
        ("ewe-discard-fate", ("Perch", "Mud", "Nets"), 2),
        ("ewe-model-name", ("Perch", "catch", "Nets"), 2),
        ("rpath-names", ("Mud", "Pike >30cm"), 3),
        ("stanza-accumulation", ("Old", "Mud"), 2),
    ],
)
def test_a_flow_by_hand(name, flow, amount):
    assert Imported(case(name)).numbers[flow] == pytest.approx(amount)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ewe-estimates-only", "no column 'Unassim. consumption'"),
        ("detritus-own-fate", "its surplus accumulates in Ecopath. Here it does not"),
        ("ewe-empty-detritus", "give it a biomass above 0 and import again: Spare."),
    ],
)
def test_what_is_left_out_is_named(name, words):
    assert words in Imported(case(name)).warnings
    assert "Spare" not in sw.read_web(case(name)).species


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "words"),
    [
        ("ewe-title-row", "*Basic*", "Table 2. My model", "Rates per day", "per day"),
        ("ewe-title-row", "*Basic*", "Table 2. My model", "Biomass x 1000", "'Biomass x 1000'"),
        ("ewe-title-row", "*Basic*", ",,,3", ",,,3\n,Biomass is in kg/km2,,,,,,,,,,", "'Biomass is in kg/km2'"),
        ("ewe-title-row", "*Landings*", "4,Mud,,0", "4,Mud,,0\n,Values are per day,,", "'Values are per day'"),
        ("ewe-title-row", "*Landings*", "4,Mud,,0", "4,Mud,,0\n,Monthly values,,", "'Monthly values'"),
        ("ewe-title-row", "*Landings*", "Nets,Total", "Nets (x 1000),Total", "'Nets (x 1000)'"),
        ("ewe-title-row", "*Landings*", "Sea bass,0.5,0.5", "Sea bass,0.5,0.9", "not the sum of the fleets"),
        ("ewe-title-row", "*Landings*", "Nets,Total", "Nets,Summe", "Delete any that is a total: Summe"),
        ("ewe-sorted-rows", "*Basic*", "Biomass (t/km²)", "Biomass estimate", "first words of their headers"),
        ("ewe-sorted-rows", "*Basic*", "n / biomass (/year)", "n / biomass (summer)", "hold no known unit"),
        ("ewe-sorted-rows", "*Basic*", "4,Mud,100,,,,", "4,Mud,100,,,,\n,Mean,28,,,,", "have no number"),
        ("ewe-catch", "*Basic*", "(t/km²)", "(t WW/km²)", "the same substance"),
        ("rpath-names", "*model*", "Mud,Nets,", "Mud,Gear,", "Gear as the landings of Nets"),
        ("eiixml-encoding", "*", "Unassim:", "Egested:", "Columns that were ignored: Egested"),
        ("eiixml-encoding", "*", "<Row>1,2,1,0</Row>", "<Row>1,2,1,0</Row>" * 2, "stands twice"),
    ],
)
def test_an_edit_is_warned_of(name, file, old, new, words, tmp_path):
    assert words in Imported(edited(name, tmp_path, file, old, new)).warnings


@pytest.mark.parametrize(
    ("name", "file", "old", "new", "words"),
    [
        ("ewe-sorted-rows", "*Diet*", "1,Cod,0,0\n2,Herring", "2,Cod,0,0\n1,Herring", "Number the groups alike"),
        ("ewe-title-row", "*Basic*", "Other mortality", "P/B", "give the same quantity"),
        ("ewe-title-row", "*Landings*", "Nets,Total", "Nets (10^-3 t/km2/year),Total", "'10.-3 t/km2'"),
        ("ewe-per-day", "*Basic*", "n / biomass (/day)", "n / biomass (/decade)", "not the unit of a rate"),
        ("eiixml-encoding", "*", "<Row>1,4,0,1</Row>", "<Row>1,2,0.5,0</Row>", "same PredID and PreyID"),
    ],
)
def test_an_edit_is_refused(name, file, old, new, words, tmp_path):
    with pytest.raises(sw.InputError, match=words):
        Imported(edited(name, tmp_path, file, old, new))


def test_a_word_may_state_the_unit_of_time(tmp_path):
    folder = edited("ewe-per-day", tmp_path, "*Basic*", "biomass (/day)", "biomass (daily)")
    Imported(folder).assert_same(Imported(CASES / "ewe-per-day/right"))


def test_a_unit_of_time_that_the_user_gives_is_not_applied_twice():
    per_day = Imported(case("ewe-per-day"), flow_unit="per day")
    assert per_day.settings["flow_unit"] == "per day"
    assert per_day.numbers["Shrimp", "catch", "Nets"] == pytest.approx(1 / 365)


def test_rpaths_stanzas_say_which_values_to_fill_in(tmp_path):
    folder = edited("rpath-names", tmp_path, "*model*", "Pike <30cm,0,1,1,5", "Pike <30cm,0,NA,NA,NA")
    (folder / "m_stanzas.csv").write_text(
        "StGroupNum,Group,First,Last,Z\n1,Pike <30cm,0,11,1.4\n1,Pike >30cm,12,99,1\n"
    )
    with pytest.raises(sw.InputError, match=r"row 2: the life stage Pike <30cm .* 1\.4\. Fill in Biomass, PB, QB"):
        Imported(folder)


@pytest.mark.parametrize("encoding", ["shift_jis", "utf-16", "gbk"])
def test_an_eiixml_is_read_in_the_encoding_that_it_declares(encoding, tmp_path):
    text = (case("eiixml-encoding") / "reef.eiixml").read_text().replace("shift_jis", encoding)
    (tmp_path / "reef.eiixml").write_text(text.replace("Algae", "海藻"), encoding)
    assert Imported(tmp_path).roles["海藻"] == "producer"


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_TAGS", "MOST_CELLS"])
def test_an_eiixml_past_a_limit_is_refused(limit, monkeypatch):
    monkeypatch.setattr(eiixml_tables, limit, 20)
    with pytest.raises(sw.InputError, match="past the limit"):
        Imported(case("eiixml-encoding"))


def exported_tables(per="year", catch_unit="t/km²"):
    """A bay with two fleets and two kinds of detritus. Each table's first columns are the number and the name."""
    rate = {"year": 1, "day": 1 / 365}[per]
    catch = rate * {"t/km²": 1, "kg/km²": 1000}[catch_unit]
    names = ["Cod", "Sprat (small)", "Algae", "Pelagic detritus", "Benthic detritus"]

    def table(header, rows):
        return [["", *header], *([number, names[number - 1], *row] for number, row in enumerate(rows, 1))]

    fleets = ["Group name", f"Trawl ({catch_unit}/{per})", f"Seine ({catch_unit}/{per})"]
    basic = ["Group name", "Biomass (t/km²)", f"P/B (/{per})", f"Q/B (/{per})", "EE", "Unassim. consumption"]
    return {
        "Basic input": table(
            basic,
            [
                [2, 1.5 * rate, 5 * rate, "", 0.2],
                ["", 4 * rate, 16 * rate, 0.5, 0.3],
                [10, 20 * rate, "", "", ""],
                [30, "", "", "", ""],
                ["", "", "", "", ""],
            ],
        ),
        "Diet composition": table(["Prey \\ predator", 1, 2], [[0, 0], [0.6, 0], [0, 0.7], [0, 0.3], [0.4, 0]]),
        "Landings": table(fleets, [[0.5 * catch, 0.1 * catch], [0, catch], [0, 0]]),
        "Discards": table(fleets, [[0.25 * catch, 0], [0, 0], [0, 0]]),
        "Detritus fate": table(["Source / fate", *names[3:]], [[0.1, 0.9], [0.4, 0.6], [1, 0], [0, 1], [0, 0]]),
    }


def rpath_tables(per="year", catch_unit="t/km²"):
    rate = {"year": 1, "day": 1 / 365}[per]
    catch = rate * {"t/km²": 1, "kg/km²": 1000}[catch_unit]
    header = ["Group", "Type", "Biomass", f"PB (/{per})", f"QB (/{per})", "EE", "ProdCons", "BioAcc", "Unassim"]
    fleets = [f"{name} ({catch_unit}/{per})" for name in ("Trawl", "Seine", "Trawl.disc", "Seine.disc")]
    return {
        "base": [
            [*header, "DetInput", "PelDetFate", "BenthDetFate", *fleets],
            ["Cod", 0, 2, 1.5 * rate, 5 * rate, "", "", 0, 0.2, "", 0.1, 0.9, 0.5 * catch, 0.1 * catch, catch / 4, 0],
            ["Sprat (small)", 0, "", 4 * rate, 16 * rate, 0.5, "", 0, 0.3, "", 0.4, 0.6, 0, catch, 0, 0],
            ["Algae", 1, 10, 20 * rate, "", "", "", 0, 0, "", 1, 0, 0, 0, 0, 0],
            ["Pelagic detritus", 2, 30, "", "", "", "", 0, 0, 0, 0, 1, 0, 0, 0, 0],
            ["Benthic detritus", 2, "", "", "", "", "", 0, 0, 0, 0, 0, 0, 0, 0, 0],
            ["Trawl", 3, *[""] * 8, 0, 1, *[""] * 4],
            ["Seine", 3, *[""] * 8, 1, 0, *[""] * 4],
        ],
        "diet": [
            ["Group", "Cod", "Sprat (small)"],
            ["Sprat (small)", 0.6, 0],
            ["Algae", 0, 0.7],
            ["Pelagic detritus", 0, 0.3],
            ["Benthic detritus", 0.4, 0],
        ],
    }


def save(tables, folder, form=","):
    folder.mkdir()
    if form == "xlsx":
        book = openpyxl.Workbook()
        for name, rows in tables.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
        book.save(folder / "Bay.xlsx")
        return folder / "Bay.xlsx"
    for name, rows in tables.items():
        if form == ";":
            rows = [[str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows]
        with (folder / f"Bay-{name}.csv").open("w", newline="", encoding="utf-16" if form == "\t" else "utf-8") as file:
            csv.writer(file, delimiter=form).writerows(rows)
    return folder


def disturbed(name, rows, rng):
    """Shuffle a table's rows and columns, and perhaps add totals and a title."""
    header, *body = rows
    fixed = int(header[0] == "")  # the column of numbers has no header to be known by
    order = [*range(fixed), *rng.sample(range(fixed, len(header)), len(header) - fixed)]
    if name not in ("base", "Basic input") and rng.random() < 0.5:
        labels = fixed + 1
        body = [[*row, sum(row[labels:])] for row in body]
        sums = [sum(column) for column in list(zip(*body, strict=True))[labels:]]
        body.append([*[""] * fixed, "Total", *sums])
        order.append(len(header))
        header = [*header, "Total"]
    rng.shuffle(body)
    title = rng.choice([[], [["Table 2. The bay in 1990"], []]])
    return title + [[row[column] for column in order] for row in (header, *body)]


@pytest.mark.slow
@pytest.mark.parametrize("make", [exported_tables, rpath_tables])
def test_every_form_of_the_tables_gives_the_same_web(make, tmp_path):
    expected = Imported(save(rpath_tables(), tmp_path / "plain"))
    assert expected.numbers["Sprat (small)"] == pytest.approx((2 * 5 * 0.6 + 1) / (4 * 0.5))
    for seed in range(60):
        rng = random.Random(seed)
        tables = make(per=rng.choice(["year", "day"]), catch_unit=rng.choice(["t/km²", "kg/km²"]))
        tables = {name: disturbed(name, rows, rng) for name, rows in tables.items()}
        Imported(save(tables, tmp_path / str(seed), rng.choice([",", ";", "\t", "xlsx"]))).assert_same(expected)


@pytest.mark.parametrize(
    ("make", "name"), [(make, name) for make in (exported_tables, rpath_tables) for name in make()]
)
def test_a_repeated_row_or_an_unknown_column_is_never_silent(make, name, tmp_path):
    tables = make()
    header, *body = tables[name]
    with pytest.raises(sw.InputError, match="is already in row"):
        Imported(save(tables | {name: [header, *body, body[0]]}, tmp_path / "repeated"))
    for folder, value in (("text", "guessed"), ("number", 0.01)):
        rows = [[*header, "Pedigree"], *([*row, value] for row in body)]
        try:
            said = Imported(save(tables | {name: rows}, tmp_path / folder)).notes
        except sw.InputError as error:
            said = str(error)
        assert "Pedigree" in said


def test_the_order_of_an_eiixmls_rows_and_columns_does_not_matter(tmp_path):
    from defusedxml import ElementTree

    source = case("stanza-accumulation") / "m.eiixml"
    for seed in range(5):
        rng = random.Random(seed)
        tree = ElementTree.parse(source)
        for table in tree.iter("Table"):
            columns = table.get("Columns").split(",")
            order = rng.sample(range(len(columns)), len(columns))
            table.set("Columns", ",".join(columns[column] for column in order))
            table[:] = rng.sample(list(table), len(table))
            for row in table:
                row.text = ",".join(row.text.split(",")[column] for column in order)
        tree.write(tmp_path / "m.eiixml", rng.choice(["utf-8", "utf-16", "cp1252"]))
        Imported(tmp_path).assert_same(Imported(source))


@pytest.mark.parametrize(
    ("header", "value", "stock", "words"),
    [
        ("Biomass (t/km²)", 2, 2, ""),
        ("Biomass (t/km²)", 3, 3, "correct it for: Sea bass."),
        ("Biomass (SD)", 3, 2, "ignored: Biomass (SD)"),
        ("Biomass (1990)", 3, 2, "ignored: Biomass (1990)"),
    ],
)
def test_a_second_biomass_is_named_unless_it_agrees(header, value, stock, words, tmp_path):
    folder = edited("ewe-title-row", tmp_path, "*Basic*", "Total mortality (/year)", header)
    edit(next(folder.glob("*Basic*")), "Sea bass,0.5,4,,", f"Sea bass,0.5,4,{value},")
    imported = Imported(folder)
    assert imported.numbers["Sea bass"] == stock
    assert words in imported.warnings
    assert (header in imported.warnings) == bool(words)
