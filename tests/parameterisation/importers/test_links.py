"""Lists, matrices, graphs and cheddar's folders."""

import networkx as nx
import numpy as np
import pytest

import seasonweb as sw

LINKS = {("snail", "alga"), ("fish", "snail"), ("fish", "alga")}
SPECIES = "species;metabolism;mass (kg)\nalga;producer;0,001\nsnail;invertebrate;0,016\nfish;vert.ecto;0,256\n"
FOODS_IN_ROWS = ",alga,snail,fish\nalga,0,1,1\nsnail,0,0,1\nfish,0,0,0\n"
TABLES = {
    "list": "consumer,resource\nsnail,alga\nfish,snail\nfish,alga\n",
    "edges": "from\tto\nalga\tsnail\nsnail\tfish\nalga\tfish\n",
    "foods in rows": FOODS_IN_ROWS,
    "foods in columns": '"fish","alga","snail"\n"alga",0,0,0\n"snail",0,1,0\n"fish",0,1,1\n',
    "melted": "predator,prey,link\nsnail,alga,1\nsnail,fish,0\nfish,snail,1\nfish,alga,1\n",
    "not square, with blanks": ",snail,fish\nalga,1,1\nsnail,,1\n",
    "from pandas": ",0,1,2\n0,0.0,0.0,0.0\n1,1.0e+00,0,0\n2,1,1,0\n",
    "no names": "0 1 1\n0 0 1\n0 0 0\n",
    "from R": '"","V1","V2","V3"\n"1",FALSE,FALSE,FALSE\n"2",TRUE,FALSE,FALSE\n"3",TRUE,TRUE,FALSE\n',
}
CHEDDAR = {
    "nodes.csv": "node,category,M,N\nalga,producer,1e-3,500\nsnail,invertebrate,16,2\nfish,vert.ecto,256,0.01\n",
    "trophic.links.csv": TABLES["list"],
    "properties.csv": "title,M.units,N.units\nPuddle,mg,m^-2\n",
}


def links_of(web):
    model = sw.parameterise(web)
    pairs = zip(model.link_predator, model.link_prey, strict=True)
    return {(model.foods[eater], model.foods[food]) for eater, food in pairs if model.foods[food] != "import"}


def written(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)
    return [folder / name for name in files]


@pytest.mark.parametrize("form", TABLES)
def test_every_form_with_a_table_of_species(form, tmp_path):
    sw.import_web(written(tmp_path, {"diet.txt": TABLES[form], "species.csv": SPECIES}), tmp_path / "web")
    web = sw.read_web(tmp_path / "web")
    assert links_of(web) == LINKS
    np.testing.assert_allclose(sw.parameterise(web).mortality[0], 0.314 * np.array([1, 1 / 2, 1 / 4]))


@pytest.mark.parametrize("text", [FOODS_IN_ROWS, "," + TABLES["foods in columns"]])
def test_a_matrix_as_a_webs_own_diet(text, tmp_path):
    written(tmp_path, {"diet.csv": text, "species.csv": SPECIES})
    assert links_of(sw.read_web(tmp_path)) == LINKS


def test_links_alone_get_masses_by_level_and_say_so(tmp_path):
    model = sw.read_model(*written(tmp_path, {"links.csv": TABLES["list"]}))
    np.testing.assert_allclose(model.mortality[0], 0.314 * np.array([1, 100, 1000]) ** -0.25)
    assert any("these are made up" in note for note in model.notes)


def test_a_matrix_alone_is_asked_about(tmp_path):
    (path,) = written(tmp_path, {"matrix.csv": FOODS_IN_ROWS})
    with pytest.raises(sw.InputError, match=r"either way round.*--predators-in"):
        sw.read_web(path)
    assert links_of(sw.read_web(path, predators_in="columns")) == LINKS
    path.write_text("prey" + FOODS_IN_ROWS)
    assert links_of(sw.read_web(path)) == LINKS


@pytest.mark.parametrize("reverse", [False, True])
def test_a_graph(reverse):
    graph = nx.DiGraph([link if reverse else link[::-1] for link in sorted(LINKS)])
    nx.set_node_attributes(graph, {"alga": "producer", "snail": "invertebrate", "fish": "ectotherm"}, "metabolism")
    nx.set_node_attributes(graph, 2.0, "body_mass_g")
    assert links_of(sw.read_web(graph)) == LINKS
    with pytest.raises(sw.InputError, match="Give a DiGraph"):
        sw.read_web(graph.to_undirected())


def test_a_cheddar_folder(tmp_path):
    written(tmp_path, CHEDDAR)
    web = sw.read_web(tmp_path)
    assert links_of(web) == LINKS
    model = sw.parameterise(web)
    np.testing.assert_allclose(model.initial_biomass, [5e-4, 0.032, 2.56e-3])
    assert (model.provenance.name, model.biomass_unit) == ("Puddle", "g/m2")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "trophic.links.csv",
            "fish,alga",
            "fish,algae",
            r"trophic.links.csv, row 4, column resource: 'algae' is not in nodes",
        ),
        ("nodes.csv", "vert.ecto", "vertebrate", r"nodes.csv, row 4, column category"),
        ("properties.csv", "mg", "mm", "'mm' is not a unit of mass"),
    ],
)
def test_faults_of_a_cheddar_folder(file, old, new, message, tmp_path):
    written(tmp_path, CHEDDAR | {file: CHEDDAR[file].replace(old, new)})
    with pytest.raises(sw.InputError, match=message):
        sw.read_web(tmp_path)


def test_a_choice_of_web_is_refused_for_a_format_that_holds_only_one(tmp_path):
    (tmp_path / "nodes.csv").write_text("node,category,M\ngrass,producer,1\nvole,vert.endo,20\n")
    (tmp_path / "trophic.links.csv").write_text("resource,consumer\ngrass,vole\n")
    (tmp_path / "properties.csv").write_text("title,M.units\nField,g\n")
    with pytest.raises(sw.InputError, match="holds only one web"):
        sw.import_web(tmp_path, tmp_path / "out", web="Field")
