"""Converting the published Białowieża tables (github.com/alixsauve/SeasonalFoodWeb) to a web."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...engine.common.errors import InputError
from ...engine.common.files import PathLike, as_path
from ..findings import Findings
from ..tables.delimited import read_table
from ..tables.name_index import NameIndex
from ..tables.sheet import Cell
from ..tables.table import Row, Table
from .importer import Conversion, Importer, Published, write_conversion

CREDIT = """\
Data compiled by Alix Sauve, from github.com/alixsauve/SeasonalFoodWeb (doi:10.5281/zenodo.3720260).
Licence: GPL-3.0, which also covers this conversion of them.
Please cite:
- Sauve & Barraquand (2020). From winter to summer and back: lessons from the parameterisation of a seasonal food web \
model for the Białowieża forest. Journal of Animal Ecology. doi:10.1111/1365-2656.13227
- Jędrzejewska & Jędrzejewski (1998). Predation in vertebrate communities: the Białowieża Primeval Forest as a case \
study. Springer.
- Saavedra, Rohr, Fortuna, Selva & Bascompte (2016). Seasonal species interactions minimize the impact of species \
turnover on the likelihood of community persistence. Ecology 97, 865–873."""

# The published column for each census.
_DENSITIES = {name: f"{name.capitalize()}_density" for name in ("spring", "summer", "autumn", "winter", "mean", "max")}
# The path of each published table and the columns that are read. The first column names the rows.
SOURCES = {
    "taxa": (
        "Data/ProcessedData/SpDensitySeasonsFinal.csv",
        ("Taxon", "Clade", "CladeBis", "Trophic_level", "IsMigratoryBird", "Body_mass", *_DENSITIES.values()),
    ),
    "diet": ("Data/ProcessedData/PredPref.csv", ("UpperTaxon", "LowerTaxon", "FracBioInDiet_S", "FracBioInDiet_W")),
    "intake": (
        "Data/BPF_Data/Table5-1.csv",
        ("Taxon", "DailyFoodIntake", "DailyFoodIntake_Juv", "NdayPresent_S", "NdayPresent_W"),
    ),
    "births": ("Data/ProcessedData/PredatorsBirthRates.csv", ("Taxon", "B")),
    "longevity": ("Data/ProcessedData/PredMortality.csv", ("Taxon", "LifeExpectCapti", "LifeExpectWild")),
    "autumn": ("Data/BPF_Data/PredPostBreedingBiomass.csv", ("Taxon", "PostBreedingBiomass_gha")),
    "groups": ("Data/BPF_Data/HypAverageIntrinsicGR.csv", ("Clade", "NMaxJuv", "MeanR", "MeanBodyMass")),
    "rates": ("Parameterisation/OutputTables/YearPopParam.csv", ("Taxon", "R", "DDData")),
}
_SHA256 = {
    "taxa": "50e76149069295daa7179b9c0b31ad344d7fc13ff1af566dc493908cc507a12a",
    "diet": "2bc6e5a30ea9ee350ba2772a79ee0962326db83b43cb8d02b1dfd86a50859038",
    "intake": "39ab3929148cc5e0e7af794ef4fc72ea1186b3869b639353ae60096f0d8a6de9",
    "births": "b73edd665227b3e36f744abb3684ba7333ab90de3ff149f6bf559cd9b7c4ef3a",
    "longevity": "1eb58f328c30d6c397b740f6c5164b5fdbffc4096320768884be302611ef6596",
    "autumn": "abc9c81c47413e364820889999b28edb4798fa69bb840d51ea2a26e413388b91",
    "groups": "b502450f3f43ed05265868a7380f070ccebcad5a4c2928ebbb5cdc628bd0ffbe",
    "rates": "d2b290a8e117682bfadbb348db15b21d527a1255990303a129f875bf0e121b33",
}
# Our name for each group with an allometric growth rate, and the published one.
_ALLOMETRIC = {
    "rodents": "VolesMice",
    "amphibians": "Amphibians",
    "shrews": "Shrews",
    "birds": "Birds",
    "reptiles": "Reptiles",
    "fish": "Fish",
}
_GROUP_OF_CLADE = {"Shrew/Mole": "shrews", "Fish": "fish", "Lagomorpha": "hares"}
_BIOMASS_DECIMALS = 12  # so that a product of two short numbers is written without rounding noise

Record = dict[str, Cell]


class _PublishedTables:
    """The tables of `SOURCES`, read from a copy of the published repository."""

    def __init__(self, folder: Path) -> None:
        self.findings = Findings()
        self.tables: dict[str, Table] = {}
        for name, (path, columns) in SOURCES.items():
            with self.findings.collecting():
                if not (folder / path).is_file():
                    raise InputError(
                        f"{folder / path}: is missing. Give the top folder of a copy of alixsauve/SeasonalFoodWeb."
                    )
                self.tables[name] = read_table(folder / path, columns, self.findings)
                self.tables[name].require(*columns)
        self.findings.raise_faults()
        self._rows_by_name = {}
        for name, (_, columns) in SOURCES.items():
            if name != "diet":  # its rows are links, so a name stands in several
                self._rows_by_name[name] = NameIndex(self.tables[name], columns[0])

    def row(self, table: str, name: str) -> Row:
        """Return the row of a taxon or a clade in one of the tables."""
        names = self._rows_by_name[table]
        index = names.get(name)
        if index is None:
            raise InputError(f"{names.table.source}: has no row for {name}. Use the published table unchanged.")
        return names.rows[index]


def _prey_group(taxon: Row) -> str:
    """Return the name of a prey's group, which for most is the plural of its clade."""
    if taxon.text("CladeBis") == "Bird":
        return "birds"
    if taxon.text("Taxon").startswith("Talpa"):
        return "moles"
    return _GROUP_OF_CLADE.get(taxon.text("Clade"), f"{taxon.text('Clade').lower()}s")


def _days_present(intake: Row, column: str) -> float:
    """Return a predator's days in the forest in one season. The published table is blank where it is away."""
    days = intake.number(column)
    if math.isnan(days):
        return 0
    return days


def _densities(taxon: Row) -> dict[str, float]:
    """Return a taxon's individuals per ha at each census."""
    return {census: taxon.number(column) for census, column in _DENSITIES.items()}


def _predator_rows(published: _PublishedTables, taxon: Row) -> tuple[Record, Record]:
    """Return a predator's rows of the tables `species` and `biomass`."""
    name = taxon.text("Taxon")
    mass = taxon.number("Body_mass", positive=True)
    intake = published.row("intake", name)
    longevity = published.row("longevity", name)
    longevity_column = "LifeExpectCapti"
    if longevity.cell(longevity_column) is None:
        longevity_column = "LifeExpectWild"
    species: Record = {
        "species": name,
        "role": "predator",
        "group": "raptors" if taxon.text("CladeBis") == "Bird" else "carnivores",
        "body_mass_g": mass,
        "growth_rate": None,
        "longevity_years": longevity.number(longevity_column, needed_for=name),
        "daily_intake_g": intake.number("DailyFoodIntake", needed_for=name),
        "juvenile_intake_g": intake.number("DailyFoodIntake_Juv", needed_for=name),
        "birth_rate": published.row("births", name).number("B", needed_for=name),
        "days_summer": _days_present(intake, "NdayPresent_S"),
        "days_winter": _days_present(intake, "NdayPresent_W"),
        "self_regulation": published.row("rates", name).number("DDData", needed_for=name),
    }
    biomass: Record = {"species": name, "unit": "g/ha"}
    for census, density in _densities(taxon).items():
        biomass[census] = round(density * mass, _BIOMASS_DECIMALS)
    biomass["autumn"] = published.row("autumn", name).number("PostBreedingBiomass_gha", needed_for=name)
    return species, biomass


def _prey_rows(published: _PublishedTables, taxon: Row) -> tuple[Record, Record]:
    """Return a prey's rows of the tables `species` and `biomass`."""
    name = taxon.text("Taxon")
    mass = taxon.number("Body_mass", positive=True)
    group = _prey_group(taxon)
    species: Record = {"species": name, "role": "prey", "group": group, "body_mass_g": mass, "growth_rate": None}
    if group not in _ALLOMETRIC:
        species["growth_rate"] = published.row("rates", name).number("R", needed_for=name)
    biomass: Record = {"species": name, "unit": "N/ha", **_densities(taxon)}
    if taxon.flag("IsMigratoryBird"):
        biomass["winter"] = 0
    return species, biomass


def _species_and_biomass(published: _PublishedTables) -> tuple[list[Record], list[Record]]:
    """Return the tables `species` and `biomass`. A taxon with no body mass is a resource, and has no biomass."""
    species: list[Record] = []
    biomass: list[Record] = []
    for taxon in published.tables["taxa"]:
        if taxon.cell("Body_mass") is None:
            species.append({"species": taxon.text("Taxon"), "role": "resource", "group": "resources"})
            continue
        if taxon.text("Trophic_level") == "Predator":
            species_row, biomass_row = _predator_rows(published, taxon)
        else:
            species_row, biomass_row = _prey_rows(published, taxon)
        species.append(species_row)
        biomass.append(biomass_row)
    return species, biomass


def _groups(published: _PublishedTables) -> list[Record]:
    """Return the table `groups`: each group's most offspring, or else its growth rate at a reference mass."""
    groups = []
    for name, clade in _ALLOMETRIC.items():
        row = published.row("groups", clade)
        group: Record = {"group": name, "max_offspring": row.number("NMaxJuv")}
        if row.cell("NMaxJuv") is None:
            group["growth_rate"] = row.number("MeanR")
            group["reference_mass_g"] = row.number("MeanBodyMass")
        groups.append(group)
    return groups


def _diet(published: _PublishedTables) -> list[Record]:
    """Return the table `diet`, with each prey's share of a predator's food in summer and in winter."""
    diet: list[Record] = []
    for row in published.tables["diet"]:
        shares = {"summer": row.number("FracBioInDiet_S"), "winter": row.number("FracBioInDiet_W")}
        # Some rows with no share name taxa that are not in the web.
        if any(share > 0 for share in shares.values()):
            diet.append({"predator": row.text("UpperTaxon"), "prey": row.text("LowerTaxon"), **shares})
    return diet


def _convert(sources: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    """Convert a copy of the published repository to diet tables."""
    source = sources[0]
    if not source.is_dir():
        raise InputError(f"{source}: no such folder. Give the top folder of a copy of alixsauve/SeasonalFoodWeb.")
    published = _PublishedTables(source)
    species, biomass = _species_and_biomass(published)
    records = {"species": species, "biomass": biomass, "diet": _diet(published), "groups": _groups(published)}
    published.findings.raise_faults()
    settings = {"name": "Białowieża", "description": "Białowieża forest, Poland, 1985–1996.", "credit": CREDIT}
    return Conversion(tables=records, settings=settings)


def import_bialowieza(source: PathLike, folder: PathLike) -> None:
    """Convert a local copy of the published Białowieża tables to a web.

    Use this where `fetch` cannot download them. The tables are under the GPL-3.0, which also covers the converted web.

    Parameters
    ----------
    source : str or path
        The top folder of a copy of github.com/alixsauve/SeasonalFoodWeb.
    folder : str or path
        Where to write the web. The folder must be new or empty.

    Raises
    ------
    InputError
        If a published table is missing or lacks a row or a column, or if the folder is in use.

    Examples
    --------
    The tables do not come with seasonweb, so this needs your copy of them.

    >>> import seasonweb as sw
    >>> sw.import_bialowieza("SeasonalFoodWeb", "forest")  # doctest: +SKIP
    >>> model = sw.read_model("forest")  # doctest: +SKIP
    """
    write_conversion(_convert([as_path(source)], {}), folder)


IMPORTER = Importer(
    expects="the top folder of a copy of alixsauve/SeasonalFoodWeb",
    recognises=lambda source: any((source / path).is_file() for path, _ in SOURCES.values()),
    convert=_convert,
)
PUBLISHED = Published(
    title="Białowieża",
    credit=CREDIT,
    repository="alixsauve/SeasonalFoodWeb",
    commit="0fb8149de97b354f3d4423efc1e22a1495f57356",
    sha256={path: _SHA256[table] for table, (path, _) in SOURCES.items()},
    archive="doi:10.5281/zenodo.3720260",
    is_folder=True,
)
