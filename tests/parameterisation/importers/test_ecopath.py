import numpy as np
import pandas as pd
import pytest

import seasonweb as sw
from seasonweb.parameterisation.findings import Findings
from seasonweb.parameterisation.importers.ecopath.balance import balance
from seasonweb.parameterisation.importers.ecopath.eiixml_tables import eiixml_tables
from seasonweb.parameterisation.importers.ecopath.rpath import read_rpath
from support.command import seasonweb
from support.editing import assert_identical

FILES = {"anchovy-bay": "anchovy-bay-{}.csv", "bering-sea": "Ecosense_EBS_{}.csv"}
# A made-up reef. The shrimp's biomass follows from B × 4 × 0.5 = 2 × 5 × 0.6 + 1, and so is 3.5.
RPATH = {
    "base.csv": """Group,Type,Biomass,PB,QB,EE,ProdCons,BioAcc,Unassim,DetInput,Mud,Nets,Nets.disc
Bass,0,2,1,5,NA,NA,0.1,0.2,NA,1,0.5,0.25
Shrimp,0,NA,4,NA,0.5,0.25,0,0.3,NA,1,1,0
Algae,1,10,20,NA,NA,NA,0,0,NA,0.5,0,0
Mud,2,100,NA,NA,NA,NA,0,0,3,0,0,0
Nets,3,NA,NA,NA,NA,NA,NA,NA,NA,1,NA,NA
""",
    "diet.csv": "Group,Bass,Shrimp,Algae\nBass,,,\nShrimp,0.6,,\nAlgae,,0.7,\nMud,,0.3,\nImport,0.4,,\n",
}
EXPORTED = {
    "Reef-Basic input.csv": """;Group name;Hab area (proportion);Biomass in habitat area (t/km²);\
Total mortality (/year);Production / biomass (/year);Consumption / biomass (/year);\
Ecotrophic Efficiency;Other mortality;\
Production / consumption;Unassim. consumption;Detritus import (t/km²/year)
;Basses;;;;;;;;;;
1;Bass;0,5;4;1;;5;;;;0,2;
2;Shrimp;1;;;4;;0,5;;0,25;0,3;
3;Algae;1;10;;20;;;;;;
4;Mud;1;100;;;;;;;;3
""",
    "Reef-Diet composition.csv": ',"Prey \\ '
    'predator",1,2,\n1,Bass,0,0,\n2,Shrimp,0.6,0,\n3,Algae,0,0.7,\n4,Mud,0,0.3,\n'
    ',Import,0.4,0,\n,Sum,1,1,\n,"(1 - Sum)",0,0,\n',
    "Reef-Landings.csv": ",Group name,Nets,Total\n1,Bass,0.5,0.5\n2,Shrimp,1,1\n3,Algae,,0\n4,Mud,,0\n5,Sum,1.5,1.5\n",
    "Reef-Discards.csv": ",Group name,Nets,Total\n1,Bass,0.25,0.25\n",
    "Reef-Detritus fate.csv": ",Source / "
    "fate,Mud,Export,Sum\n1,Bass,1,0,1\n2,Shrimp,1,0,1\n3,Algae,0.5,0.5,1\n4,Mud,0,1,1\n",
    "Reef-Other production.csv": ",Group name,Immigration (t/km²/year),Biomass accumulation (t/km²/year),"
    "Biom. acc. rate (/year)\n1,Bass,0,0.1,0.05\n",
}


def written(files, folder, old="", new=""):
    folder.mkdir(exist_ok=True)
    assert any(old in text for text in files.values())
    for name, text in files.items():
        (folder / name).write_text(text.replace(old, new), "utf-8")
    return folder


def published(shared, name):
    return [shared / "public/ecopath" / FILES[name].format(table) for table in ("base", "diet")]


@pytest.mark.parametrize("name", FILES)
def test_the_balance_is_rpaths(name, shared):
    model = read_rpath(published(shared, name), findings := Findings())
    balance(model, findings)
    expected = pd.read_csv(shared / f"expected/ecopath-{name}.csv").query("type < 3")
    levels = sw.structure(sw.read_web(published(shared, name)))["trophic_level"][0]
    found = [levels, model.biomass, model.production, model.consumption, model.ecotrophic]
    np.testing.assert_allclose(np.transpose(found), expected[["TL", "Biomass", "PB", "QB", "EE"]], rtol=1e-9)


@pytest.mark.parametrize(("name", "fleet"), [("anchovy-bay", "trawlers"), ("bering-sea", "all")])
def test_doubled_effort_follows_rsim(name, fleet, shared):
    expected = pd.read_csv(shared / f"expected/ecosim-{name}.csv")
    scenario = {"events": [{"time": 9, "change": "effort", "fleet": fleet, "factor": 2}]}
    result = sw.simulate(
        sw.parameterise(sw.read_web(published(shared, name))), len(expected), sample_every=0.5, scenario=scenario
    )
    np.testing.assert_allclose(result["biomass"].sel(time=expected["time"].values), expected.iloc[:, 2:], rtol=2e-3)


@pytest.mark.slow
def test_an_eiixml_gives_the_biomasses_that_ecopath_solved_for(shared):
    file = shared / "public/ecopath/western-gulf-of-alaska.eiixml"
    groups = eiixml_tables(file, Findings())["EcopathGroup"]
    table = pd.DataFrame([row.cells for row in groups], columns=groups.headers).set_index("GroupName")
    table = table[["Type", "Biomass", "ProdBiom", "ConsBiom", "ProdCons", "Unassim", "Respiration"]].astype(float)
    own = table.query("Type == 0 and Biomass < 0")
    consumption = own["ConsBiom"].where(own["ConsBiom"] > 0, own["ProdBiom"] / own["ProdCons"])
    expected = own["Respiration"] / (consumption * (1 - own["Unassim"]) - own["ProdBiom"])
    result = sw.simulate(sw.read_model(file), 10)
    assert len(expected) == 29
    np.testing.assert_allclose(result["biomass"][-1].sel(species=expected.index.tolist()), expected, rtol=1e-5)
    assert "Life stages do not age" in result["notes"].item()


def test_a_real_export_of_a_diet_asks_for_the_basic_input(shared, tmp_path):
    diet = shared / "public/ecopath/Georges Bank-Diet composition.csv"
    with pytest.raises(sw.InputError, match="needs Ecopath's table Basic input"):
        sw.read_web(diet)
    table = pd.read_csv(diet, index_col=0).iloc[:31]
    basic = pd.DataFrame({"Group name": table.iloc[:, 0].values, "Biomass (t/km2)": 1.0}, range(1, 32))
    basic["Production / biomass (/year)"], basic["Consumption / biomass (/year)"] = (
        [9] * 29 + [None] * 2,
        [None] + [1] * 28 + [None] * 2,
    )
    basic.to_csv(tmp_path / "basic.csv")
    graph = sw.to_networkx(sw.read_web([tmp_path / "basic.csv", diet]))
    assert graph.edges["Detritus-POC", "Bacteria"]["weight"] == pytest.approx(0.76)


def test_a_small_model_by_hand(tmp_path):
    model = sw.read_model(written(RPATH, tmp_path))
    np.testing.assert_allclose(model.initial_biomass, [2, 3.5, 10, 100])
    np.testing.assert_allclose(model.conversion_efficiency[0], [0.2, 0.25, 1, 0])
    np.testing.assert_allclose(sorted(model.waste_share[model.waste_share > 0]), [0.2, 0.3])
    start = sw.simulate(model, 1e-4, sample_every=1e-4, rtol=1e-10)["biomass"]
    np.testing.assert_allclose((start[1] - start[0]) / 1e-4, [0.1, 0, 0, 0], atol=1e-4)


def test_ecopaths_own_tables_give_the_same_model(tmp_path):
    plain = written(EXPORTED, tmp_path / "plain", ";Basses;;;;;;;;;;\n1;Bass;0,5;4;1;;", "1;Bass;0,5;4;;1;")
    assert_identical(sw.read_model(plain), sw.read_model(written(RPATH, tmp_path / "rpath")), ["provenance", "notes"])


def test_an_exported_life_stage_does_not_accumulate(tmp_path):
    exported = sw.read_model(written(EXPORTED, tmp_path / "exported"))
    steady = sw.read_model(written(RPATH, tmp_path / "rpath", "NA,NA,0.1,", "NA,NA,0,"))
    assert_identical(exported, steady, ["provenance", "notes"])
    assert any("Life stages" in note and "Basses" in note for note in exported.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Shrimp,0.6", "Shrimp,0.3", "diet.csv, column Bass: the diet of Bass adds up to 0.7. Make it add up to 1"),
        (
            "Algae,1,10,20",
            "Algae,1,1,20",
            "row 4: Algae has an EE of 1.96: more is taken than it produces, most by Shrimp",
        ),
        ("Bass,0,2,1,5,NA", "Bass,0,NA,1,5,NA", "row 2: Bass lacks biomass and EE"),
        (
            "Shrimp,0.6,,\nAlgae,,0.7",
            "Shrimp,0.6,0.125,\nAlgae,,0.575",
            "row 3: the equations give no biomass above 0 for Shrimp",
        ),
        ("1,0.5,0.25", "1,-0.5,0.25", "row 2, column Nets: -0.5 is negative"),
        ("NA,1,NA,NA\n", "NA", "row 6: the row has 10 cells, and the header has 13"),
        ("Mud,,0.3", "Mood,,0.3", "'Mood' is not a group of the base table"),
    ],
)
def test_faults(old, new, message, tmp_path):
    done = seasonweb("import", "base.csv", "diet.csv", "-o", "web", cwd=written(RPATH, tmp_path, old, new))
    assert done.returncode == 2
    assert message in " ".join(done.stderr.split())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE EwEModel [<!ENTITY a "b">]><EwEModel>&a;</EwEModel>', "declares entities"),
        ('<EwEModel><Table Name="EcopathGroup"', "It may be cut short"),
        ("<EwEModel></EwEModel>", "table EcopathGroup: is missing"),
    ],
)
def test_a_bad_eiixml(text, message, tmp_path):
    (tmp_path / "model.xml").write_text(text)
    with pytest.raises(sw.InputError, match=message):
        sw.read_web(tmp_path / "model.xml")
