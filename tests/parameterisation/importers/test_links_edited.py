"""Lists and matrices of links with stray rows, stray columns and slips."""

import pytest

import seasonweb as sw
from seasonweb.parameterisation.importers.registry import converted

MATRIX = ",Grass,Vole,Fox\nGrass,0,1,0\nVole,0,0,1\nFox,0,0,0\n"
CHAIN = {("Vole", "Grass"), ("Fox", "Vole")}


def imported(folder, text, **options):
    """Return the links, and the notes as one text."""
    (folder / "mine.csv").write_text(text)
    conversion = converted([folder / "mine.csv"], options)
    links = {(link["predator"], link["prey"]) for link in conversion.tables["diet"]}
    return links, "\n".join(conversion.settings["notes"])


@pytest.mark.parametrize("stray", ["predator,prey", "Consumer,Resource", "Source: Smith, 2001"])
def test_a_row_that_is_no_link_is_left_out(stray, tmp_path):
    links, notes = imported(tmp_path, f"predator,prey\nFox,Vole\n{stray}\nVole,Grass\n")
    assert links == CHAIN
    assert "left out: row 3" in notes


def test_a_second_header_the_other_way_round_is_refused(tmp_path):
    with pytest.raises(sw.InputError, match="row 3: is a second header"):
        imported(tmp_path, "predator,prey\nFox,Vole\nprey,predator\nGrass,Vole\n")


def test_species_may_be_named_like_headers(tmp_path):
    links, _ = imported(tmp_path, "predator,prey\nPredator,Prey\nPrey,Grass\n")
    assert links == {("Predator", "Prey"), ("Prey", "Grass")}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MATRIX.replace("\nVole", "\nVoles"), "spell them the same: Voles / Vole."),
        (MATRIX.replace("\nVole", "\nMouse"), "no species: Mouse, Vole."),
        (MATRIX + "Number of prey,0,1,1\n", "no species: Number of prey."),
        (",Grass,Vole,Fox,TL\nGrass,0,1,0,1\nVole,0,0,1,2\nFox,0,0,0,3\n", "no species: TL."),
        (",Grass,Vole,Fox,Rank\nGrass,0,1,0,1\nVole,0,0,1,2\nFox,0,0,0,3\n", "no species: Rank."),
        (",Vole,Fox,Body mass (g)\nGrass,1,0,1\nVole,0,1,20\n", "no species: Body mass"),
    ],
)
def test_a_name_on_one_side_is_named(text, words, tmp_path):
    _, notes = imported(tmp_path, text, predators_in="columns")
    assert words in notes


def test_a_matrix_may_lack_the_columns_of_plants(tmp_path):
    links, notes = imported(tmp_path, ",Vole,Fox\nGrass,1,0\nVole,0,1\nFox,0,0\n", predators_in="columns")
    assert links == CHAIN
    assert "one side" not in notes


@pytest.mark.parametrize("corner", ["prey\\predator", "Prey \\ Predator"])
def test_a_corner_names_rows_and_then_columns(corner, tmp_path):
    assert imported(tmp_path, corner + MATRIX)[0] == CHAIN
    assert imported(tmp_path, "predator\\prey" + MATRIX)[0] == {(prey, predator) for predator, prey in CHAIN}


@pytest.mark.parametrize("cells", [("-2", "3"), ("WAHR", "FALSCH")])
def test_a_bad_share_is_blamed_on_its_own_file(cells, tmp_path):
    with pytest.raises(sw.InputError, match=r"mine\.csv, row 2, column weight"):
        imported(tmp_path, "predator,prey,weight\nFox,Vole,{}\nVole,Grass,{}\n".format(*cells))


def test_predators_in_is_only_for_matrices(tmp_path):
    (tmp_path / "nodes.csv").write_text("node\nVole\nGrass\n")
    (tmp_path / "trophic.links.csv").write_text("resource,consumer\nGrass,Vole\n")
    (tmp_path / "properties.csv").write_text("title\nField\n")
    with pytest.raises(sw.InputError, match="only for a matrix"):
        converted([tmp_path], {"predators_in": "rows"})
