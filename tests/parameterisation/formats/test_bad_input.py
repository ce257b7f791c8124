"""Each fault names its place, its cause and a remedy."""

import pytest

import seasonweb as sw
from support.editing import edit

FAULTS = [
    ("species.csv", "body_mass_g", "mass_g", "species.csv, column body_mass_g: is missing. Is it 'mass_g'? Add or"),
    ("species.csv", "birth_rate", "b", "species.csv, column birth_rate: is missing, and predators need it"),
    (
        "species.csv",
        ",6000,",
        ",-6000,",
        "species.csv, row 2, column body_mass_g: -6000 is negative. Give a number above 0",
    ),
    ("species.csv", ",6000,", ",,", "species.csv, row 2, column body_mass_g: is empty, and Red fox needs it. Fill in"),
    ("species.csv", ",6000,", ",6 kg,", "row 2, column body_mass_g: '6 kg' is not a number. Write"),
    ("species.csv", ",6000,", ",inf,", "row 2, column body_mass_g: 'inf' is not a number"),
    ("species.csv", "Skylark,prey", "Skylark,pray", "row 5, column role: unknown role 'pray'. Did you mean 'prey'?"),
    ("species.csv", "Earthworms,", "red_fox,", "row 7, column species: 'red_fox' is already in row 2. Keep one"),
    ("species.csv", "168,90", "168,200", "row 3, column days_winter: 200 is more than the 197 days of winter. Lower"),
    (
        "species.csv",
        "3800,1.6",
        "3800,",
        "row 6, column growth_rate: is empty, and the group 'hares' of Brown hare has no",
    ),
    (
        "species.csv",
        "400,1.5",
        "400,0",
        "row 2, column birth_rate: Red fox eats 480 g a day in summer, and under type2",
    ),
    ("species.csv", ",6000,", ",6000000,", "row 2, column daily_intake_g: at its maximum intake Red fox gains 0.00657"),
    ("species.csv", "Kestrel,", '"Kestrel,', 'species.csv, row 3: a quote (") is opened and not closed'),
    (
        "biomass.csv",
        "12,35",
        "12,-35",
        "biomass.csv, row 4, column summer: -35 is negative. Give a number of 0 or more",
    ),
    ("biomass.csv", "kg/km2", "lb/acre", "biomass.csv, row 6, column unit: unknown unit 'lb/acre'. Convert to g, kg"),
    (
        "biomass.csv",
        "autumn",
        "May",
        "biomass.csv, column May: holds numbers, but is not a season, census, mean or max",
    ),
    (
        "biomass.csv",
        "Brown hare,kg/km2,,,,,60,110\n",
        "",
        "species.csv, row 6, column species: 'Brown hare' has no row in",
    ),
    ("biomass.csv", ",60,110", ",,110", "biomass.csv, row 6, column mean: Brown hare has no biomass above 0"),
    ("biomass.csv", "0.5,1.2,0.7,0,,", "0,5,1,2,0,7,0,,", "biomass.csv, row 5, column 9: '0' stands under no header"),
    (
        "diet.csv",
        "Kestrel,Skylark",
        "Kestrel,Skylork",
        "diet.csv, row 7, column prey: 'Skylork' is not in species.csv. Did",
    ),
    ("diet.csv", "Kestrel,Skylark", "Skylark,Kestrel", "diet.csv, row 7, column predator: 'Skylark' has the role prey"),
    (
        "diet.csv",
        "Kestrel,Skylark",
        "Kestrel,Field vole",
        "row 7, column prey: Kestrel eating Field vole is already in row 6",
    ),
    ("diet.csv", "winter", "wintre", "diet.csv, column winter: is missing, and each season needs one"),
    ("diet.csv", "88,100", '"1,234",100', "diet.csv, row 6, column summer: '1,234' can be read two ways. Write 1234"),
    ("diet.csv", "88,100", "88 %,100", "diet.csv, row 7, column summer: 12 has no % sign"),
    ("web.toml", "# name = ", "nane = ", "web.toml: unknown key 'nane'. Did you mean 'name'?"),
    ("web.toml", "# name = ", "name ", "web.toml: is not valid TOML"),
    (
        "web.toml",
        '# seasons = [{ name = "summer", days = 168',
        'seasons = [{ name = "summer", days = 16',
        "add up to 213",
    ),
    (
        "web.toml",
        '# breeding_seasons = ["summer',
        'breeding_seasons = ["spring',
        "unknown season in breeding_seasons 'spring'",
    ),
    (
        "web.toml",
        '# first_season_starts = "04-16',
        'first_season_starts = "16-04',
        "first_season_starts is '16-04'. Give month",
    ),
]


@pytest.mark.parametrize(("file", "old", "new", "message"), FAULTS)
def test_fault(meadow, file, old, new, message):
    edit(meadow / file, old, new)
    with pytest.raises(sw.InputError) as caught:
        sw.read_model(meadow)
    assert message in str(caught.value)


@pytest.mark.parametrize("table", ["species", "biomass", "diet"])
def test_a_missing_table(meadow, table):
    (meadow / f"{table}.csv").unlink()
    with pytest.raises(sw.InputError, match=rf"{table}\.csv: is missing\. Add it, with the columns"):
        sw.read_web(meadow)


def test_all_faults_come_at_once(meadow):
    edit(meadow / "species.csv", ",6000,", ",-6000,")
    edit(meadow / "biomass.csv", "kg/km2", "lb")
    edit(meadow / "diet.csv", "Kestrel,Skylark", "Kestrel,Lark")
    with pytest.raises(sw.InputError) as caught:
        sw.read_web(meadow)
    assert len(caught.value.faults) == 3


def test_type1_needs_no_spare_capacity(meadow):
    edit(meadow / "species.csv", "400,1.5", "400,0")
    assert sw.read_model(meadow, response="type1").discovery_rate[0, 0] == pytest.approx(91.7714286)


def test_the_rule_table_needs_its_column():
    with pytest.raises(sw.InputError, match="row 2, column self_regulation: Red fox has no value"):
        sw.read_model("meadow", self_regulation="table")


def test_an_unknown_option_lists_the_known_ones():
    with pytest.raises(sw.InputError, match=r"unknown response 'typ2'\. Did you mean 'type2'\? Use one of: type1"):
        sw.read_model("meadow", response="typ2")


def test_a_misspelt_optional_column_is_pointed_out(meadow):
    edit(meadow / "species.csv", "days_winter", "days_wintr")
    assert "days_wintr (species.csv. Did you mean 'days_winter'?)" in sw.read_model(meadow).notes[0]
