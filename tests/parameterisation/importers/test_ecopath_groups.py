"""Mixotrophs and life stages, from each of Ecopath's formats and through each of ours."""

import numpy as np
import pytest

import seasonweb as sw
from support.command import seasonweb
from support.paths import DATA

CORAL = DATA / "answers/mixotroph-level"
LEVELS = [2.8, 1.8, 2, 1, 1]
NOT_LINKED = "Life stages are not linked"
HARVEST = {"harvest": [{"species": "Parrotfish", "rate": 0.5}]}


def exported(folder, corals_share=1):
    (folder / "Reef-Basic input.csv").write_text(
        ",Group name,Type,Biomass (t/km2),Total mortality (/year),Production / biomass (/year),"
        "Consumption / biomass (/year),Unassim. consumption\n,Stock,,,,,,\n1,Parrotfish,0,1,1,,5,0.2\n"
        "2,Coral,0.6,10,2,,8,0.2\n3,Copepods,0,5,,20,60,0.2\n4,Algae,1,10,,50,,\n5,Silt,2,20,,,,\n"
    )
    (folder / "Reef-Diet composition.csv").write_text(
        ",Prey \\ predator,1,2,3\n1,Parrotfish,0,0,0\n2,Coral,1,0,0\n"
        f"3,Copepods,0,{corals_share},0\n4,Algae,0,0,1\n5,Silt,0,0,0\n"
    )
    return folder


def eiixml(folder):
    groups = ["1,Parrotfish,0,1,1,5", "2,Coral,0.6,10,2,8", "3,Copepods,0,5,20,60", "4,Algae,1,10,50,0"]
    tables = {
        "EcopathGroup": (
            "GroupID,GroupName,Type,Biomass,ProdBiom,ConsBiom,EcoEfficiency,ProdCons",
            [f"{row},-9999,-9999" for row in [*groups, "5,Silt,2,20,0,0"]],
        ),
        "EcopathDietComp": ("PredID,PreyID,Diet", ["1,2,1", "2,3,1", "3,4,1"]),
        "StanzaLifeStage": ("GroupID", [1, 2]),
    }
    text = "".join(
        f'<Table Name="{name}" Columns="{columns}">{"".join(f"<Row>{row}</Row>" for row in rows)}</Table>'
        for name, (columns, rows) in tables.items()
    )
    (folder / "reef.eiixml").write_text(f"<EwEModel>{text}</EwEModel>")
    return folder / "reef.eiixml"


def rpath(folder):
    for name in ("base.csv", "diet.csv"):
        (folder / name).write_text((CORAL / name).read_text())
    (folder / "stanzas.csv").write_text("StGroupNum,Group,First,Last\n1,Parrotfish,0,11\n1,Coral,12,400\n")
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("write", [rpath, eiixml, exported, lambda folder: exported(folder, 0.4)])
def test_both_survive_every_stored_form(write, tmp_path, caplog):
    (tmp_path / "source").mkdir()
    source = write(tmp_path / "source")
    sw.save_web(sw.read_web(source), tmp_path / "web")
    sw.save_web(sw.read_web(tmp_path / "web"), tmp_path / "web.xlsx")
    sw.save_rates(sw.read_model(tmp_path / "web.xlsx"), tmp_path / "rates")
    sw.save_result(sw.simulate(sw.read_model(tmp_path / "rates"), 1), tmp_path / "run.nc")
    assert NOT_LINKED not in caplog.text
    for stored in (source, tmp_path / "web", tmp_path / "rates", tmp_path / "run.nc"):
        metrics = sw.structure(stored)
        np.testing.assert_allclose(metrics["trophic_level"][0], LEVELS)
        np.testing.assert_allclose(metrics["omnivory"], 0, atol=1e-12)
    sw.simulate(sw.read_model(tmp_path / "run.nc"), scenario=HARVEST)
    (warning,) = [text for text in caplog.messages if NOT_LINKED in text]
    assert "Parrotfish" in warning
    assert "Coral" in warning
    assert "Copepods" not in warning


def test_the_import_command_keeps_a_mixotroph(tmp_path):
    seasonweb("import", CORAL / "base.csv", CORAL / "diet.csv", "-o", "web", cwd=tmp_path)
    np.testing.assert_allclose(sw.structure(tmp_path / "web")["trophic_level"][0], LEVELS)


@pytest.mark.slow
@pytest.mark.parametrize(
    "study",
    [
        lambda model: sw.simulate(model, 2, scenario=HARVEST),
        lambda model: sw.compare(model, years=2, scenario=HARVEST),
        lambda model: sw.ensemble(model, {"harvest": 0.1}, members=2, years=2, scenario=HARVEST),
        lambda model: sw.scan(model, "harvest:Parrotfish", points=3, years=2),
        lambda model: sw.removals(model, "Parrotfish", 2),
    ],
)
def test_each_study_warns_of_life_stages(study, tmp_path, caplog):
    result = study(sw.read_model(rpath(tmp_path)))
    assert NOT_LINKED in caplog.text
    assert NOT_LINKED in sw.summary(result)


@pytest.mark.slow
def test_the_page_warns_of_life_stages(tmp_path):
    sw.report(sw.removals(sw.read_model(rpath(tmp_path)), "Parrotfish", 2), tmp_path / "page.html")
    assert NOT_LINKED in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("note", "named"),
    [
        ("Life stages do not age here: each is a group of its own, with its stored biomass: Basses.", "Basses"),
        ("Check – Not read, so life stages do not age and no pedigree is used: reef_stanzas.csv.", "stanzas"),
    ],
)
def test_a_stored_note_is_enough(note, named, tmp_path):
    sw.save_web(sw.read_web(CORAL), tmp_path / "web")
    assert NOT_LINKED not in sw.summary(sw.simulate(sw.read_model(tmp_path / "web"), 1, scenario=HARVEST))
    (tmp_path / "web/web.toml").write_text(
        f'biomass_unit = "t/km2"\nflow_unit = "per year"\nseasons = {{ year = 365 }}\nnotes = ["{note}"]\n',
        "utf-8",
    )
    assert named in sw.summary(sw.simulate(sw.read_model(tmp_path / "web"), 1, scenario=HARVEST))


@pytest.mark.parametrize(
    ("name", "stages"), [("Coral_Juv", "Coral_Juv, Coral."), ("JuvCoral", "JuvCoral, Coral."), ("Larvaceans", None)]
)
def test_rpaths_names_mark_stages(name, stages, tmp_path):
    for file in ("base.csv", "diet.csv"):
        (tmp_path / file).write_text((CORAL / file).read_text().replace("Parrotfish", name))
    notes = [note.split(": ")[-1] for note in sw.read_model(tmp_path).notes if note.startswith("Life stages")]
    assert notes == ([stages] if stages else [])
