"""The tables that set the variants of a comparison side by side, in its summary and in its report."""

import numpy as np
import xarray as xr

from ....engine.model.model import role_word
from ...common.formatting import count, number, percent
from ...common.run_data import fit_shares, survives, variant_runs
from ...page.elements import Grid
from ..common.descriptions import CRITERIA_HEADER, CRITERIA_NOTE, criteria_rows, describe_constant_shares
from ..run.outcome import ABUNDANCE_DISTANCE, count_survivors, dynamics_label

_MOST_BIOMASS_ROWS = 8
# Each variable of a calibrated comparison, with the header and the format of its column.
_CALIBRATION_COLUMNS = {
    "calibration_change": ("typical change of a rate", "× {:.3f}"),
    "calibration_problems": ("species not held", "{:.0f}"),
    "validation_median_miss": ("miss, calibrated", "{:.3f}"),
    "validation_median_miss_uncalibrated": ("uncalibrated", "{:.3f}"),
    "validation_median_miss_constant": ("a constant", "{:.3f}"),
}


def variant_table(result: xr.Dataset) -> Grid:
    """Return a row for each variant that ran, with its survivors and, if there are observations, its fit."""
    runs = variant_runs(result)
    roles = result["trophic_role"].values.tolist()[:2]
    observations, shares = fit_shares(next(iter(runs.values())))

    header = ["variant", "dynamics", "survivors", *map(role_word, roles)]
    note = ""
    if observations:
        header += ["within 2×", "within 10×", "error", "shared error", "distance"]
        note = (
            f"'Within' is the share of the {count(observations, 'observation')} that a variant meets to within a "
            f"factor of 2 or 10. An extinct species counts as a miss. {describe_constant_shares(shares)} "
            "'Error' is the root mean square of log10(simulated/observed) among the survivors. 'Shared error' counts "
            f"only the species that survive in every variant. {ABUNDANCE_DISTANCE}"
        )

    rows = [header]
    for name, run in runs.items():
        row = [name, dynamics_label(run)]
        for role in (None, *roles):
            survived, started = count_survivors(run, role)
            row.append(f"{survived}/{started}")
        if observations:
            row += _fit_cells(run)
        rows.append(row)
    return Grid("Variants", rows, text_columns=2, note=note)


def _fit_cells(run: xr.Dataset) -> list[str]:
    """Return a run's cells on its fit: within a factor of 2 and of 10, its two errors, and its abundance distance."""
    _, shares = fit_shares(run)
    distances = run["sad_distance"].values  # for each role and census
    mean_distance = np.nanmean(distances) if np.isfinite(distances).any() else np.nan
    return [
        percent(shares["fit_all_within_factor_2"]),
        percent(shares["fit_all_within_factor_10"]),
        number(run["fit_rms"].item(), ".2f"),
        number(run["fit_common_rms"].item(), ".2f"),
        number(mean_distance, ".2f"),
    ]


def calibration_table(result: xr.Dataset) -> Grid | None:
    """Return how much each variant's calibration changed and how well it predicts, or None if none was calibrated."""
    columns = {variable: column for variable, column in _CALIBRATION_COLUMNS.items() if variable in result}
    if not columns:
        return None
    rows = [["variant", *(header for header, _ in columns.values())]]
    for name, run in variant_runs(result).items():
        cells = [form.format(run[variable].item()) for variable, (_, form) in columns.items()]
        rows.append([name, *cells])
    note = "A species is not held if the calibration could not keep it on a stable cycle."
    if "validation_median_miss" in result:
        note += (
            " The last three columns give the median miss, in log10 units, of observations that were left out of the "
            "fit: for the calibrated model, for the uncalibrated one, and for a constant biomass."
        )
    return Grid("The calibration of each variant", rows, note=note)


def criteria_table(result: xr.Dataset) -> Grid | None:
    """Return the plausibility criteria of each variant, or None if no species has a maximum growth rate."""
    rows = []
    for name, run in variant_runs(result).items():
        rows += [[name, *row] for row in criteria_rows(statistics=run, result=run)]
    if not rows:
        return None
    return Grid("Plausibility criteria", [["variant", *CRITERIA_HEADER], *rows], text_columns=2, note=CRITERIA_NOTE)


def fate_rows(result: xr.Dataset, survivor_text: str) -> list[list[str]]:
    """Return a row for each species that survives in only some variants, with its time of extinction in each."""
    runs = variant_runs(result).values()
    extinction_times = np.array([run["extinction_time"].values for run in runs]).T  # (species, variant)
    is_alive = np.array([survives(run) for run in runs]).T  # (species, variant)

    def rarest_survivors_first(species: int) -> tuple[int, list[bool]]:
        return is_alive[species].sum(), is_alive[species].tolist()

    rows = []
    for species in sorted(np.flatnonzero(result["fate_differs"].values).tolist(), key=rarest_survivors_first):
        row = [str(result["species"].values[species])]
        for has_survived, time in zip(is_alive[species], extinction_times[species], strict=True):
            row.append(survivor_text if has_survived else number(time, ".1f"))
        rows.append(row)
    return rows


def biomass_rows(result: xr.Dataset) -> list[list[str]]:
    """Return the mean biomass in each variant, for the species that differ most among those that always survive."""
    runs = variant_runs(result).values()
    means = np.array([run["mean_biomass"].values for run in runs])  # (variant, species)
    always_survives = np.all([survives(run) for run in runs], axis=0) & (means > 0).all(axis=0)
    survivors = np.flatnonzero(always_survives)
    log_ranges = np.ptp(np.log(means[:, survivors]), axis=0)
    shown = survivors[np.argsort(-log_ranges, kind="stable")][:_MOST_BIOMASS_ROWS]
    return [[str(result["species"].values[species]), *map(number, means[:, species])] for species in shown]


def biomass_title(result: xr.Dataset) -> str:
    return (
        f"Mean biomass ({result.attrs['biomass_unit']}) of the species that differ most, of those that always survive"
    )
