"""The sections of the page for a study."""

from collections.abc import Callable

import xarray as xr
from matplotlib.figure import Figure

from ..figures import fits, studies
from ..page.elements import Items, Section, Text
from .ensemble import DIGESTS
from .run.sections import model_options, plot, provenance_section
from .run.summary import describe_web

_FIGURES: dict[str, dict[Callable[[xr.Dataset], Figure], str]] = {
    "ensemble": {
        studies.biomass_bands: "Biomass over the members: the median, the middle half, and the middle nine tenths.",
        studies.persistence_chances: "The species whose fate is least certain.",
    },
    "cycle": {
        studies.multipliers: (
            "A disturbance dies away if all lie inside the circle; for an equilibrium, left of the line."
        ),
        studies.invasion_rates: "A species outside the cycle could come back only if the sum were above 0.",
    },
    "fit": {
        fits.fitted_series: (
            "Marks are the data. Lines are fitted trajectories; dashes are predictions from an earlier sample."
        ),
        fits.fit_residuals: "A run of residuals on one side shows something that the model lacks.",
    },
    "scan": {studies.bifurcation: "The range of biomass in the last part of each run, with the thresholds."},
    "removals": {studies.secondary_extinctions: "What the removal of each species does to the fates of the others."},
    "sensitivity": {
        studies.sobol_indices: "A gap between the two indices of a factor is its interaction with the others."
    },
}


def study_sections(result: xr.Dataset) -> list[Section]:
    kind = result.attrs["result_kind"]
    digest = DIGESTS[kind](result)
    about = Text(" ".join(filter(None, [f"{describe_web(result)}.", result.attrs["description"]])))
    figures = [plot(draw, result, caption) for draw, caption in _FIGURES[kind].items()]
    return [
        Section("Findings", [about, Items(digest.findings, digest.setting)]),
        Section(digest.title, [*figures, *digest.tables]),
        provenance_section(result, {} if kind == "fit" else model_options(result), result["notes"].item().splitlines()),
    ]
