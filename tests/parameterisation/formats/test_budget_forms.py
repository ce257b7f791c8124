"""A budget gives the same stocks and flows in any layout, and a unit counts wherever it stands."""

import numpy as np
import pytest

import seasonweb as sw
from seasonweb.engine.common.notes import warnings_in

SETTINGS = 'biomass_unit = "g C/m2"\nflow_unit = "per year"\nseasons = { wet = 153, dry = 212 }\n'
POOL_ROWS = "Algae,producer,2000,1000\nSnails,consumer,500,400\nMud,detritus,30000,20000\n"
POOLS = "pool,role,wet,dry\nAlgae,producer,2,1\nSnails,consumer,0.5,0.4\nMud,detritus,30,20\n"
FLOWS = {
    ("import", "Algae"): (10, 20),
    ("Algae", "Snails"): (6, 12),
    ("Algae", "Mud"): (4, 8),
    ("Snails", "respiration"): (6, 12),
    ("Mud", "export"): (4, 8),
}


def flow_rows(factor=1.0):
    return "".join(f"{a},{b},{wet * factor},{dry * factor}\n" for (a, b), (wet, dry) in FLOWS.items())


def matrix(season, corner="from\\to", transposed=False, prefix=""):
    ends = ["import", "Algae", "Snails", "Mud", "respiration", "export"]
    lines = [",".join([corner, *ends])]
    for row in ends:
        pairs = [(column, row) if transposed else (row, column) for column in ends]
        lines.append(prefix + ",".join([row, *(str(FLOWS.get(pair, (0, 0))[season]) for pair in pairs)]))
    return "\n".join(lines) + "\n"


def read(folder, settings=SETTINGS, **tables):
    if not any(name.startswith("flows") for name in tables):
        tables["flows"] = "from,to,wet,dry\n" + flow_rows()
    for name, text in ({"pools": POOLS} | tables).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    (folder / "web.toml").write_text(settings)
    return sw.read_web(folder)


def warnings_of(web):
    return " ".join(warnings_in(web.notes))


def assert_is_right(web):
    np.testing.assert_allclose(web.stock, [[2, 0.5, 30], [1, 0.4, 20]])
    names = dict(enumerate(web.species)) | {-1: "import", -3: "export", -4: "respiration"}
    ends = [(names[a], names[b]) for a, b in zip(web.flows.source, web.flows.target, strict=True)]
    assert sorted(ends) == sorted(FLOWS)
    np.testing.assert_allclose(web.flows.amount.T, [FLOWS[pair] for pair in ends])


@pytest.mark.parametrize(
    "top",
    [
        ",,Biomass (mg C/m2),\npool,role,wet,dry",
        "Pools,,mg C/m2,mg C/m2\n\npool,role,wet,dry",
        "Table 1. Standing stocks in mg C m-2\npool,role,wet,dry",
        "# units: mg C per m2\npool,role,wet,dry",
        "pool,role,Biomass wet (mg C m⁻²),Biomass dry (mg C m⁻²)",
        'pool,role,"Wet season biomass, mg C/m2",Dry stock in mg C/m2',
    ],
)
def test_the_unit_of_stocks_counts_wherever_it_stands(tmp_path, top):
    web = read(tmp_path, pools=f"{top}\n{POOL_ROWS}")
    assert_is_right(web)
    assert not warnings_of(web)


@pytest.mark.parametrize(
    "pools",
    [
        "pool,role,wet,dry (mg C/m2)\n" + POOL_ROWS,
        "pool,role,wet (mg C/m2),dry\n" + POOL_ROWS,
        "pool,role,wet,dry (mg C/m2)\nAlgae,producer,2,1000\nSnails,consumer,0.5,400\nMud,detritus,30,20000\n",
        POOLS + "\nNote: worms were weighed in mg C/m2\n",
        "Stocks in mg C/m2 or in kg C/ha\n" + POOLS,
    ],
)
def test_a_unit_whose_reach_is_unclear_is_quoted(tmp_path, pools):
    web = read(tmp_path, pools=pools)
    assert_is_right(web)
    assert "mg C/m2" in warnings_of(web)


def test_a_title_that_hints_at_another_period_is_quoted(tmp_path):
    assert "Daily flows" in warnings_of(read(tmp_path, flows="Daily flows\nfrom,to,wet,dry\n" + flow_rows()))
    title = "Flows summed over each season"
    assert title in warnings_of(read(tmp_path, flows=f"{title}\nfrom,to,wet,dry\n" + flow_rows()))


LONG_ROWS = [f"{a},{b},{name},{pair[i]}\n" for i, name in enumerate(["wet", "Dry"]) for (a, b), pair in FLOWS.items()]
LONG_POOLS = (
    "pool,role,season,biomass\nAlgae,producer,wet,2\nAlgae,,dry,1\nSnails,,dry,0.4\nSnails,consumer,wet,0.5\n"
    "Mud,detritus,wet,30\nMud,detritus,dry,20\n"
)


@pytest.mark.parametrize(
    "tables",
    [
        {"flows": "Flows (mg C/m2/day)\nfrom,to,wet,dry\n" + flow_rows(1000 / 365)},
        {"flows": "from,to,wet,dry (per day)\n" + flow_rows(1 / 365)},
        {"flows": "from,to,season,flow\n" + "".join(LONG_ROWS), "pools": LONG_POOLS},
        {"flows_wet": matrix(0), "flows_dry": matrix(1, "to\\from", transposed=True)},
        {"flows_wet": "Flows of the bay\n" + matrix(0, ""), "flows_dry": matrix(1, "", transposed=True)},
        {"flows": "season," + matrix(0, prefix="wet,") + matrix(1, prefix="dry,").split("\n", 1)[1]},
    ],
)
def test_long_tables_and_matrices_give_the_same_flows(tmp_path, tables):
    assert_is_right(read(tmp_path, **tables))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"flows": "from,to,season,flow\n" + "".join(LONG_ROWS + LONG_ROWS[:1])}, "already in row 2"),
        ({"flows": "from,to,season,flow\nimport,Algae,spring,1\n"}, "spring"),
        ({"pools": LONG_POOLS + "Mud,detritus,dry,21\n"}, "already in row 7"),
        ({"pools": LONG_POOLS.replace("Algae,,", "Algae,consumer,")}, "differs from row 2"),
        ({"flows": matrix(0) + "Mud,0,0,0,0,0,0\n"}, "already in row 5"),
        ({"flows": matrix(0).replace("Snails", "Snail", 1)}, "column Snail: 'Snail' is not in pools.csv"),
    ],
)
def test_a_duplicate_or_an_unknown_name_is_refused(tmp_path, tables, message):
    with pytest.raises(sw.InputError, match=message):
        read(tmp_path, **tables)


@pytest.mark.parametrize("target", ["web", "web.xlsx"])
@pytest.mark.parametrize("names", [("+ice", "-ice"), ("=a", "@b"), ("2019", "2020"), ("ice (thin)", "ice/snow")])
def test_any_name_of_a_season_reads_back(tmp_path, names, target):
    header = ",".join(names)
    settings = SETTINGS.replace("wet", f'"{names[0]}"').replace("dry", f'"{names[1]}"')
    web = read(tmp_path, settings, pools=POOLS.replace("wet,dry", header), flows=f"from,to,{header}\n{flow_rows()}")
    sw.save_web(web, tmp_path / target)
    assert_is_right(sw.read_web(tmp_path / target))


@pytest.mark.parametrize(
    "top",
    [
        "Biomass in mg/m2\nspecies,summer,winter",
        ",Stock (mg/m2),\nspecies,summer,winter",
        "species,summer,winter (mg/m2)",
    ],
)
def test_units_count_in_a_web_of_body_masses_too(tmp_path, top):
    (tmp_path / "species.csv").write_text(
        ",,mg\nspecies,metabolism,body mass\nAlgae,producer,1\nSnail,invertebrate,20\n"
    )
    (tmp_path / "diet.csv").write_text("predator,prey\nSnail,Algae\n")
    (tmp_path / "biomass.csv").write_text(f"{top}\nAlgae,2000,1000\nSnail,500,400\n")
    web = sw.read_web(tmp_path, biomass_unit="g/m2")
    np.testing.assert_allclose(web.body_mass_g, [0.001, 0.02])
    assert sorted(web.stocks.census[~np.isnan(web.stocks.census)]) == pytest.approx([0.4, 0.5, 1, 2])


def test_the_unit_in_a_title_counts_for_diet_tables(tmp_path):
    sw.save_web(sw.read_web("meadow"), tmp_path)
    header, *rows = [line.split(",") for line in (tmp_path / "biomass.csv").read_text().splitlines()]
    unit = header.index("unit")
    lines = [",".join(cells[:unit] + cells[unit + 1 :]) for cells in (header, *rows)]
    (tmp_path / "biomass.csv").write_text("\n".join(["Censuses, in kg/ha", *lines]))
    np.testing.assert_allclose(sw.read_web(tmp_path).biomass.census, 1000 * sw.read_web("meadow").biomass.census)
