"""The published webs that `fetch` can download, with their credits and checksums."""

from . import bialowieza
from .importer import Published

_HALF_YEARS_NOTE = "The source gives no lengths for its seasons, so each is taken to be half a year."

PUBLISHED = {
    "bialowieza": bialowieza.PUBLISHED,
    "richards-bay": Published(
        title="Richards Bay",
        credit="Carbon flows of Richards Bay, South Africa, from github.com/ibs-pan/foodwebviz. "
        "Licence: BSD-3-Clause.\n"
        "Please cite Scharler et al. (2016), doi:10.2989/1814232X.2016.1150347.",
        repository="ibs-pan/foodwebviz",
        commit="fcc592ed36ac12f800c580ac0aeb0c1ba47115ca",
        sha256={
            "examples/data/Richards_Bay_C_Summer.scor": (
                "ab42da6e7ecf72ab84a742b0e56813ca27b82527e695e3298e00048386244977"
            ),
            "examples/data/Richards_Bay_C_Winter.dat": (
                "c525e730335eba5cce65a55da445e18e5f6647813fff761977dd4107e43bc6c4"
            ),
        },
        settings={
            "seasons": {"summer": 183, "winter": 182},
            "first_season_starts": "10-01",
            "notes": [_HALF_YEARS_NOTE],
        },
    ),
    "florida-bay": Published(
        title="Florida Bay",
        credit="Carbon flows of Florida Bay, as Pajek files by V. Batagelj, from github.com/bavla/Nets. "
        "No licence is stated: ask before you pass them on.\n"
        "Please cite Ulanowicz, Bondavalli & Egnotovich (1998).",
        repository="bavla/Nets",
        commit="7ec138b740b86f4455687eabfc51ba949b5346cf",
        sha256={
            "data/Pajek/bio/FoodWeb/baywet.paj": "a658aa2473dfd9cad0c426c44f6e1ded4777c53874c9c310b79dfe6266253053",
            "data/Pajek/bio/FoodWeb/baydry.paj": "c98cab9bb4ea21557f2cdcf07f2687d0b48d165028b0ed779aab18db7fcef98e",
        },
        settings={
            "seasons": {"wet": 183, "dry": 182},
            "first_season_starts": "06-01",
            "biomass_unit": "g C/m2",
            "flow_unit": "per year",
            "notes": [_HALF_YEARS_NOTE],
        },
    ),
    "bering-sea": Published(
        title="Eastern Bering Sea",
        credit="Ecopath model of the eastern Bering Sea by NOAA, from github.com/NOAA-EDAB/Rpath. "
        "It is a work of the US government.",
        repository="NOAA-EDAB/Rpath",
        commit="189d789db68ae1ac69c31ca44589416fb6a258c2",
        sha256={
            "inst/extdata/Ecosense_EBS_base.csv": "13cc77a69e8bb9f57c4f7020e885056b7fe3258f40f2dc12c8326c4d30a125a5",
            "inst/extdata/Ecosense_EBS_diet.csv": "7975b9fc789e0f2ccbd66491248624a6657023cf4883772d76721733290aa75d",
        },
    ),
}
