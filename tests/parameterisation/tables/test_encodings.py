"""An encoding that the user states reaches every text file."""

import pytest
from typer.testing import CliRunner

import seasonweb as sw
from seasonweb.cli.commands.registry import app
from seasonweb.parameterisation.formats.series.reading import read_series
from seasonweb.parameterisation.tables.text import stated_encoding

NAMES = {"windows-1254": "Yılan balığı", "windows-1257": "Ešerys ūsuotė", "gbk": "鲤鱼", "big5": "許功蓋"}


def write_web(folder, encoding, settings=""):
    name = NAMES[encoding]
    folder.mkdir()
    texts = {
        "species.csv": f"species,metabolism,body_mass_g\nAlgae,producer,1\n{name},ectotherm,20\n",
        "diet.csv": f"predator,prey\n{name},Algae\n",
        "web.toml": settings,
    }
    for file, text in texts.items():
        (folder / file).write_text(text, encoding=encoding)
    return folder


@pytest.mark.parametrize("encoding", NAMES)
def test_the_encoding_can_be_a_keyword_or_a_key(tmp_path, encoding):
    name = NAMES[encoding]
    plain = write_web(tmp_path / "plain", encoding)
    assert "--encoding" in " ".join(sw.read_web(plain).notes)
    web = sw.read_web(plain, encoding=encoding)
    assert name in web.species
    assert "--encoding" not in " ".join(web.notes)
    assert name in sw.read_model(plain, encoding=encoding).species

    with_key = sw.read_web(write_web(tmp_path / "keyed", encoding, f'name = "{name}"\nencoding = "{encoding}"\n'))
    assert name in with_key.species
    assert with_key.settings.provenance.name == name

    write_web(tmp_path / "overridden", encoding, 'encoding = "ascii"\n')
    (tmp_path / "run.toml").write_text(f'web = "overridden"\nencoding = "{encoding}"\n')
    assert name in sw.read_model(tmp_path / "run.toml").species


def test_the_option_reaches_an_importer_and_is_not_stored(tmp_path):
    (tmp_path / "links.csv").write_text("predator,prey\n鲤鱼,水草\n", encoding="gbk")
    arguments = ["import", str(tmp_path / "links.csv"), "-o", str(tmp_path / "web"), "--encoding", "GBK"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    sw.import_web(tmp_path / "links.csv", tmp_path / "other", encoding="gbk")
    for folder in ("web", "other"):
        assert set(sw.read_web(tmp_path / folder).species) == {"鲤鱼", "水草"}
        assert "encoding" not in (tmp_path / folder / "web.toml").read_text("utf-8")


def test_the_encoding_reaches_series_and_drivers(tmp_path):
    (tmp_path / "s.csv").write_text("time,水草,鲤鱼\n0,1,2\n0.5,2,1\n", encoding="gbk")
    with stated_encoding("gbk"):
        assert read_series(tmp_path / "s.csv", {"prey": "水草", "predator": "鲤鱼"}).biomass.tolist() == [
            [1, 2],
            [2, 1],
        ]
    with pytest.raises(sw.InputError, match="the column 水草 has 2 samples"):
        sw.fit(tmp_path / "s.csv", prey="水草", predator="鲤鱼", encoding="gbk")
    driver = '[[scenario.drivers]]\ntable = "s.csv"\ncolumn = "水草"\nchange = "growth_rate"\nspecies = "prey"\n'
    (tmp_path / "run.toml").write_text(f'web = "meadow"\nencoding = "gbk"\n{driver}', encoding="utf-8")
    assert sw.read_model(tmp_path / "run.toml").scenario


@pytest.mark.parametrize("encoding", ["klingon", "", "base64", "unicode_escape", 1254])
def test_an_unknown_encoding_is_refused(encoding):
    with pytest.raises(sw.InputError, match="is not a known encoding"):
        sw.read_web("meadow", encoding=encoding)


def test_a_wrong_encoding_is_refused_with_its_line(tmp_path):
    with pytest.raises(sw.InputError, match=r"species\.csv, line 3: is not text in the encoding utf-8"):
        sw.read_web(write_web(tmp_path / "web", "gbk"), encoding="utf-8")
