"""Links as the public databases give them, and as people then edit them."""

import csv

import numpy as np
import openpyxl
import pytest

import seasonweb as sw

NAMES = ["green alga", "pond snail", "water flea", "small fish", "grey heron"]
KINDS = dict(zip(NAMES, ["producer", "invertebrate", "invertebrate", "vert.ecto", "vert.endo"], strict=True))
GRAMS = dict(zip(NAMES, [0.25, 16.5, 0.5, 256.5, 1500.5], strict=True))
SHARES = {
    ("pond snail", "green alga"): 1.0,
    ("water flea", "green alga"): 1.0,
    ("small fish", "pond snail"): 0.25,
    ("small fish", "water flea"): 0.75,
    ("grey heron", "small fish"): 0.875,
    ("grey heron", "pond snail"): 0.125,
}
GATEWAY = (
    "foodweb.name,con.taxonomy,con.lifestage,con.metabolic.type,con.mass.mean.g.,"
    "res.taxonomy,res.metabolic.type,res.lifestage,res.mass.mean.g.\n"
    "Pond,frog,larvae,ectotherm vertebrate,1,alga,primary producer,NA,0.0625\n"
    "Pond,frog,adults,ectotherm vertebrate,16,fly,invertebrate,NA,-999\n"
    "Pond,fly,NA,invertebrate,-999,mud,dead organic material,NA,-999\n"
    "Pond,snail,NA,invertebrate,0.5,alga,primary producer,NA,0.0625\n"
    "Pond,snail,NA,invertebrate,2,mud,dead organic material,NA,-999\n"
    "Field,vole,NA,endotherm vertebrate,20,grass,primary producer,NA,1\n"
)


def rates_by_name(model):
    """Return the model's rates by species and by link, so that their order does not count."""
    rates = {}
    for index, name in enumerate(model.species):
        rates[name, "mortality"] = model.mortality[0, index]
        rates[name, "start"] = model.initial_biomass[index]
    for index, (eater, food) in enumerate(zip(model.link_predator, model.link_prey, strict=True)):
        rates[model.foods[eater], model.foods[food]] = model.discovery_rate[0, index]
    return rates


def links_in(model):
    pairs = zip(model.link_predator, model.link_prey, strict=True)
    return {(model.foods[eater], model.foods[food]) for eater, food in pairs}


def model_of(source, **options):
    return sw.parameterise(sw.read_web(source, **options))


def from_text(folder, text, **options):
    (folder / "links.csv").write_text(text)
    return model_of(folder / "links.csv", **options)


def cheddar(folder, nodes, links, properties):
    for name, text in {"nodes": nodes, "trophic.links": links, "properties": properties}.items():
        (folder / f"{name}.csv").write_text(text)
    return model_of(folder)


def says(model, words):
    return any(words in note for note in model.notes)


def tables_of(form, unit="g"):
    """Return the rows of each file of one web, with its body masses in `unit`."""
    mass = {name: grams * {"g": 1, "mg": 1000}[unit] for name, grams in GRAMS.items()}
    species = [["species", "metabolism", f"mass ({unit})"], *([name, KINDS[name], mass[name]] for name in NAMES)]
    if form == "list":
        links = [["predator", "prey", "share"], *([*link, share] for link, share in SHARES.items())]
        return {"links": links, "taxa": species}
    if form == "matrix":
        rows = [[prey, *(SHARES.get((eater, prey), 0) for eater in NAMES)] for prey in NAMES]
        return {"links": [["", *NAMES], *rows], "taxa": species}
    if form == "gateway":
        header = ["con.taxonomy", "res.taxonomy", f"con.mass.mean.{unit}.", f"res.mass.mean.{unit}."]
        return {"links": [header, *([eater, prey, mass[eater], mass[prey]] for eater, prey in SHARES)]}
    return {
        "nodes": [["node", "category", "M", "N"], *([name, KINDS[name], mass[name], 2.5] for name in NAMES)],
        "trophic.links": [["consumer", "resource"], *map(list, SHARES)],
        "properties": [["title", "M.units", "N.units"], ["Pond", unit, "m^-2"]],
    }


def saved(folder, tables, locale="plain"):
    folder.mkdir()
    for name, rows in tables.items():
        if locale == "workbook":
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(folder / f"{name}.xlsx")
            continue
        is_german = locale == "german"
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-16" if is_german else "utf-8") as file:
            writer = csv.writer(file, delimiter=";" if is_german else ",")
            for row in rows:
                writer.writerow([str(c).replace(".", ",") if is_german and isinstance(c, float) else c for c in row])
    return sorted(folder.iterdir())


def edited(rows, random, *, is_matrix, has_totals):
    """Return a table with its rows and columns shuffled, and perhaps with totals and a title."""
    first = 1 if is_matrix else 0
    order = [*range(first), *(first + random.permutation(len(rows[0]) - first))]
    header, *body = rows
    body = [body[index] for index in random.permutation(len(body))]
    if has_totals:
        body.append(["Total", *(7.5 if isinstance(cell, float | int) else "" for cell in body[0][1:])])
    rows = [[row[index] for index in order] for row in [header, *body]]
    if is_matrix and has_totals:
        rows = [[*row, "Total" if row is rows[0] else 3.5] for row in rows]
    if random.random() < 0.5:
        rows = [["Smith, J. (1970) A pond, from spring to autumn"], [], *rows]
    return rows


FORMS = ["list", "matrix", "gateway", "cheddar"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("form", FORMS)
def test_the_way_of_saving_does_not_change_the_model(form, seed, tmp_path):
    random = np.random.default_rng(seed)
    expected = rates_by_name(model_of(saved(tmp_path / "plain", tables_of(form))))
    tables = {}
    for name, rows in tables_of(form, unit=random.choice(["g", "mg"]).item()).items():
        has_totals = name != "properties" and random.random() < 0.5
        tables[name] = edited(rows, random, is_matrix=rows[0][0] == "", has_totals=has_totals)
    files = saved(tmp_path / "edited", tables, locale=["plain", "german", "workbook"][seed % 3])
    assert rates_by_name(model_of(files)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_an_unknown_column_or_a_repeated_row_is_never_silent(form, tmp_path):
    for name, (header, *body) in tables_of(form).items():
        wider = [[*header, "colour"], *([*row, "green"] for row in body)]
        assert says(model_of(saved(tmp_path / f"wider {name}", tables_of(form) | {name: wider})), "colour")
        longer = saved(tmp_path / f"longer {name}", tables_of(form) | {name: [header, *body, body[-1]]})
        try:
            message = " ".join(model_of(longer).notes)
        except sw.InputError as error:
            message = str(error)
        assert any(words in message for words in ("twice", "already in row", "this is another"))


@pytest.mark.parametrize("transpose", [False, True])
def test_diets_that_add_up_tell_the_predators(transpose, tmp_path):
    rows = tables_of("matrix")["links"]
    if transpose:
        rows = list(zip(*rows, strict=True))
    (path,) = saved(tmp_path / "web", {"links": rows})
    model = model_of(path)
    assert links_in(model) == set(SHARES)
    rates = rates_by_name(model)
    assert rates["small fish", "water flea"] / rates["small fish", "pond snail"] == pytest.approx(3)
    assert says(model_of(path, predators_in="columns" if transpose else "rows"), "instead, since")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (",3,1,2\n1,0,0,1\n2,1,0,0\n3,0,0,0\n", "123"),
        (",prey,c,a,b\n1,a,0,0,1\n2,b,1,0,0\n3,c,0,0,0\n", "abc"),
        ("Title,,,,\n,,c,a,b\n,a,0,0,1\n,b,1,0,0\n,c,0,0,0\n", "abc"),
        ("c,a,prey,,b\n0,0,a,,1\n1,0,b,,0\n0,0,c,,0\n", "abc"),
        (",prey,1,2,3\n2,b,0,0,1\n1,a,0,1,0\n3,c,0,0,0\n", "abc"),
    ],
)
def test_rows_and_columns_are_not_matched_by_position(text, names, tmp_path):
    plant, grazer, hunter = names
    assert links_in(from_text(tmp_path, text, predators_in="columns")) == {(grazer, plant), (hunter, grazer)}


def test_a_workbook_with_two_webs_their_species_and_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Collected in 1970"])
    sheets = {"June": tables_of("matrix")["links"], "July": tables_of("list")["links"][:3]}
    for title, rows in (sheets | {"species": tables_of("list")["taxa"]}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "pond.xlsx")
    with pytest.raises(sw.InputError, match=r"holds 2 webs \(June, July\)"):
        model_of(tmp_path / "pond.xlsx")
    model = model_of(tmp_path / "pond.xlsx", web="June")
    assert links_in(model) == set(SHARES)
    assert says(model, "ignored: Sheet.")


def test_weights_without_names(tmp_path):
    model = from_text(tmp_path, "0,4,10\n0,0,30\n0,0,0\n", predators_in="columns")
    rates = rates_by_name(model)
    assert rates["Species 3", "Species 2"] / rates["Species 3", "Species 1"] == pytest.approx(3)
    assert says(model, "divided by its predator's total")


def test_a_matrix_under_a_citation_with_doubtful_cells(tmp_path):
    text = '"Smith, J. (1970) Dung.",,\nPasture - USA,fly,mite\ndung,1,?\nfly,0,1\nmite,-2,0\nworm,0,-1\n'
    with pytest.raises(sw.InputError, match=r"With columns.*eat nothing: dung\. With rows: mite"):
        from_text(tmp_path, text)
    model = from_text(tmp_path, text, predators_in="columns")
    assert links_in(model) == {("fly", "dung"), ("mite", "fly")}
    assert says(model, "left out: mite on worm.")
    assert says(model, "links.csv, row 3, column mite")


def test_a_matrix_of_signs(tmp_path):
    text = "Bay (effect of row on column),Detritus,Algae,worm,cod\n"
    text += "Detritus,0,+,+,0\nAlgae,+,0,+,0\nworm,+,-,0,+\ncod,+,0,-,+/-\n"
    links = {("worm", "Detritus"), ("worm", "Algae"), ("cod", "worm"), ("cod", "cod")}
    assert links_in(from_text(tmp_path, text)) == links


@pytest.mark.parametrize(
    ("header", "yes", "no"), [("link", "TRUE", "FALSE"), ("eats", "yes", "no"), ("link", "x", ""), ("z", "1.00", "0")]
)
def test_rows_that_are_no_links_do_not_shape_the_masses(header, yes, no, tmp_path):
    text = f"predator,prey,{header}\nvole,grass,{yes}\nvole,fox,{no}\nfox,grass,{no}\nfox,vole,{yes}\n"
    model = from_text(tmp_path, text)
    assert links_in(model) == {("vole", "grass"), ("fox", "vole")}
    assert rates_by_name(model)["fox", "mortality"] == pytest.approx(0.314 * 1e4**-0.25)


def test_species_that_only_eat_each_other_are_left_out(tmp_path):
    model = from_text(tmp_path, "predator,prey\nvole,grass\npike,pike\nvole,pike\n")
    assert model.species == ("grass", "vole")
    assert says(model, "another food: pike.")


@pytest.mark.parametrize("mark", ["1.00", "yes", '"1,0"'])
def test_marks_in_a_webs_own_diet_are_no_shares(mark, tmp_path):
    (tmp_path / "species.csv").write_text(
        "species,metabolism,body_mass_g,biomass (g/m2)\noat,producer,1,30\nrye,producer,1,10\nvole,endotherm,20,0.1\n"
    )
    (tmp_path / "diet.csv").write_text("predator,prey\nvole,oat\nvole,rye\n")
    expected = rates_by_name(model_of(tmp_path))
    (tmp_path / "diet.csv").write_text(f"prey,vole\noat,{mark}\nrye,{mark}\nvole,0.00\n")
    assert rates_by_name(model_of(tmp_path)) == pytest.approx(expected)


def test_gateway(tmp_path):
    with pytest.raises(sw.InputError, match=r"holds 2 webs \(Pond, Field\).*--web"):
        from_text(tmp_path, GATEWAY)
    with pytest.raises(sw.InputError, match="Did you mean 'Pond'"):
        from_text(tmp_path, GATEWAY, web="Ponds")
    model = from_text(tmp_path, GATEWAY, web="pond")
    respiration = dict(zip(model.species, model.mortality[0] / 0.314, strict=True))
    assert respiration == pytest.approx(
        {"alga": 1, "frog (larvae)": 0.5, "frog (adults)": 0.25, "snail": 0.5, "fly": 0.5}
    )
    assert model.resources == ("mud",)
    assert says(model, "fly (1 g)")


@pytest.mark.parametrize(
    ("unit", "biomass_unit"), [("m^2", "g/m2"), ("ind. per m2", "g/m2"), ("l-1", "g/l"), ("per trap", "g")]
)
def test_odd_units_and_a_decomposer_in_cheddar(unit, biomass_unit, tmp_path):
    nodes = "node,category,M,N\nmould,,2,500\nsnail,invertebrate,16,2\n"
    model = cheddar(tmp_path, nodes, "resource,consumer\nmould,snail\n", f"M.units,N.units\nmilligrams,{unit}\n")
    np.testing.assert_allclose(model.initial_biomass, [1, 0.032])
    assert model.biomass_unit == biomass_unit
    assert says(model, "producer: mould")


def test_cheddar_with_names_alone(tmp_path):
    model = cheddar(tmp_path, "node\nFilm\nPond snail\n", "resource,consumer\nFilm,Pond snail\n", "title\nA ditch\n")
    assert (model.provenance.name, links_in(model)) == ("A ditch", {("Pond snail", "Film")})


def test_a_web_that_lives_on_detritus_alone(tmp_path):
    nodes = "node,category\nleaves,\nshredder,invertebrate\nbeetle,invertebrate\n"
    model = cheddar(tmp_path, nodes, "resource,consumer\nleaves,shredder\nshredder,beetle\n", "title\nBrook\n")
    np.testing.assert_allclose(model.mortality[0], 0.314 * np.array([1, 100]) ** -0.25)
    assert says(model, "has no producer")


@pytest.mark.parametrize(("trout", "gets_a_share"), [(5, False), (6, True)])
def test_only_a_cannibal_that_cannot_be_fed_gets_a_share(trout, gets_a_share, tmp_path):
    # Its own kind is 5/6 or 6/7 of its diet, of which it digests 0.85.
    nodes = f"node,category,M,N\nfly,invertebrate,1,1\ntrout,vert.ecto,1,{trout}\n"
    model = cheddar(tmp_path, nodes, "resource,consumer\nfly,trout\ntrout,trout\n", "M.units,N.units\ng,m^-2\n")
    assert says(model, "trout (1/2)") == gets_a_share


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "predators_in", "link_count", "link"),
    [
        ("links/AEW01.csv", None, 1841, ("Lithobius sp.", "Achipteria coleoptrata")),
        ("links/FW_001.csv", None, 185, ("Astyanax altiparanae", "Aquatic macrophytes")),
        ("links/FW_004.csv", None, 140, ("Hoplias malabaricus", "Acestrorhyncus lacustris")),
        ("links/FW_013_01.csv", "columns", 187, ("Aphrophila neozelandicus", "Amphipoda type purple")),
        ("links/FW_017_01.csv", None, 809, ("Acanthurus bahianus", "Benthic autotroph")),
        ("links/WEB1.csv", "columns", 18, ("man", "fish carnivores")),
        ("links/WEB200.csv", "columns", 61, ("Aphodius haemorrhoidalis", "dung")),
        ("links/WEB333.csv", None, 1486, ("Man", "Cod")),
        ("links/Wedd_int_complete.csv", None, 16041, ("Bodo saltans", "Gyrodinium lachryama")),
        ("cheddar/SkipwithPond", None, 381, ("Polycelis tenuis", "Lumbriculus variegatus")),
        ("cheddar/pHWebs_Old_Lodge", None, 126, ("Salmo trutta", "Leuctra nigra")),
    ],
)
def test_published_webs(source, predators_in, link_count, link, shared, tmp_path):
    options = {"predators_in": predators_in} if predators_in else {}
    sw.import_web(shared / "public" / source, tmp_path / "web", **options)
    links = {link for link in links_in(model_of(tmp_path / "web")) if link[1] != "import"}
    assert len(links) == link_count
    assert link in links
