"""Calibration: its fit and speed on the reference web, its intervals on webs whose truth is known, and budgets."""

import logging
import resource
import sys
import time
from pathlib import Path

import numpy as np
from common import SHARED, median_seconds, reference_web

import seasonweb as sw
from seasonweb.engine.model.responses import COMPARED_RESPONSES

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.efficiencies import efficiencies_of
from support.twin_webs import twin

TWINS = 24
TWIN_MEMBERS = 96
HARVEST_SHARE = 0.3  # of the harvested prey's mean growth rate
LEAST_EFFECT = 0.01
EFFECT_ROUNDING = 1e-6
CENSUS_ERROR = 0.25
YEARS = 100
DRAWS = 200
BUDGETS = {
    "Cypress": ["florida/CYPWET.DAT", "florida/CYPDRY.DAT"],
    "Mangrove": ["florida/MANGWET.DAT", "florida/MANGDRY.DAT"],
    "Richards Bay, nitrogen": ["richards-bay/Richards_Bay_N_Summer.scor", "richards-bay/Richards_Bay_N_Winter.scor"],
}
ROUNDING = 1e-9


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|---" * len(titles) + "|")


def other_food(shifts: np.ndarray) -> str:
    """Return the median, the 90th percentile and the largest share of a diet that differs from its table."""
    median, ninetieth, worst = 100 * np.nanquantile(shifts, [0.5, 0.9, 1])
    return f"{median:.0f}, {ninetieth:.0f} and {worst:.0f} %"


def responses() -> None:
    """Print how well the reference web is calibrated under each functional response."""
    web = reference_web()
    print_header(
        "Response",
        "Survive",
        "RMS of log10",
        "Within a factor of 2",
        "Other food: median, 90th percentile and worst",
        "Largest median factor",
        "Multiplier",
    )
    for response in COMPARED_RESPONSES:
        result = sw.calibrate(sw.parameterise(web, response))
        after = result.sel(stage="after")
        medians = np.exp(abs(np.log(result["factor"])).groupby("parameter_kind").median())
        print_row(
            response,
            after["extinction_time"].isnull().sum().item(),
            f"{after['fit_all_rms'].item():.3f}",
            f"{100 * after['fit_all_within_factor_2'].item():.1f} %",
            other_food(after["diet_shift"].values),
            f"{medians.max().item():.2f}",
            f"{result['largest_multiplier'].item():.3f}",
        )


def validation() -> None:
    """Print how well the reference web predicts observations that were left out."""
    result = sw.calibrate(sw.parameterise(reference_web()), cross_validate=True)
    print_header("Predictor", "Median miss, log10", "Within a factor of 2")
    for predictor in result["predictor"].values:
        scores = result.sel(predictor=predictor)
        share = scores["validation_within_factor_2"].item()
        print_row(predictor, f"{scores['validation_median_miss'].item():.3f}", f"{100 * share:.0f} %")


def budgets() -> None:
    """Print how well published budgets are calibrated, and how their ensembles behave.

    The efficiencies of the draws are worked out here from their factors, so that no clipping can hide an excess.
    """
    print_header(
        "Budget",
        "RMS of log10, before and after",
        "Other food: median, 90th percentile and worst",
        "Efficiencies over their caps, in the result and the draws",
        "Members that fail",
        "Members that lose a pool",
        "Highest mean biomass of a member, over the pool's largest stock",
    )
    for name, files in BUDGETS.items():
        paths = [SHARED / "public" / file for file in files]
        if not all(path.exists() for path in paths):
            print(f"{name} is left out: its files are not in {SHARED / 'public'}.")
            continue
        model = sw.parameterise(sw.read_web(paths, seasons={"first": 183, "second": 182}))
        result = sw.calibrate(model)
        calibrated = sw.read_model(result)
        members = sw.ensemble(calibrated, "calibration", DRAWS)
        drawn = [efficiencies_of(calibrated, factors) for _, factors in members["factor"].to_pandas().iterrows()]
        caps = np.maximum(model.conversion_efficiency, 1) + ROUNDING
        print_row(
            name,
            "{:.3f} and {:.3f}".format(*result["fit_all_rms"].values),
            other_food(result["diet_shift"].sel(stage="after").values),
            f"{(calibrated.conversion_efficiency > caps).sum()} and {(np.array(drawn) > caps).sum()}",
            (members["failure"] != "").sum().item(),
            (members["persistence"] < 1).sum().item(),
            f"{(members['mean_biomass'] / result['observed_biomass'].max('census')).max().item():.3g}",
        )


def speed() -> None:
    """Print the time of a calibration, also as a number of runs."""
    model = sw.parameterise(reference_web())
    seconds = median_seconds({"run": lambda: sw.simulate(model), "calibrate": lambda: sw.calibrate(model)}, rounds=3)
    print(
        f"\nCalibration takes {seconds['calibrate']:.1f} s, or {seconds['calibrate'] / seconds['run']:.0f} runs "
        "of 100 years."
    )


def effect_of(scenario: dict, model: sw.Model) -> np.ndarray:
    """Return the relative change of each species' mean biomass under a scenario, or 0 if it dies out without it."""
    with_scenario = sw.simulate(model, YEARS, scenario=scenario)["mean_biomass"]
    baseline = sw.simulate(model, YEARS, scenario={})["mean_biomass"]
    return (with_scenario / baseline.where(baseline > 0) - 1).fillna(0).values


def twins() -> None:
    """Test the intervals on webs whose true rates are known.

    The commonest prey is harvested, and every species that this changes by over 1 % counts.
    """
    covered = []
    errors = []
    for seed in range(1, TWINS + 1):
        truth, model = twin(seed, CENSUS_ERROR)
        baseline = sw.simulate(truth, YEARS)["mean_biomass"]
        target = baseline.where(baseline["role"] == "prey").idxmax().item()
        rate = HARVEST_SHARE * model.growth_rate[:, model.species.index(target)].mean()
        scenario = {"harvest": [{"species": target, "rate": rate, "from": 50}]}

        calibrated = sw.read_model(sw.calibrate(model, CENSUS_ERROR))
        members = sw.ensemble(calibrated, "calibration", TWIN_MEMBERS, seed, YEARS, scenario=scenario)
        low, median, high = members["change_band"].sel(quantile=[0.05, 0.5, 0.95]).values
        true_effect = effect_of(scenario, truth)
        is_counted = np.abs(true_effect) > LEAST_EFFECT
        is_covered = (low <= true_effect + EFFECT_ROUNDING) & (true_effect - EFFECT_ROUNDING <= high)
        covered += list(is_covered[is_counted])
        misses = np.abs([median - true_effect, effect_of(scenario, model) - true_effect])
        errors.append(misses[:, is_counted])
    all_errors = np.nan_to_num(np.hstack(errors), nan=np.inf)  # (calibrated or not, effect)
    calibrated_error, plain_error = 100 * np.median(all_errors, axis=1)
    print(
        f"\n{TWINS} twins, {len(covered)} effects: the 90 % intervals cover {100 * np.mean(covered):.0f} %. The median "
        f"error is {calibrated_error:.1f} points of percent, and {plain_error:.1f} with no calibration."
    )


def large() -> None:
    """Print the time, the memory and the fit of the calibration of a web of 1,450 taxa."""
    model = sw.parameterise(sw.synthetic_web(210, 1210, 30))
    began = time.perf_counter()
    result = sw.calibrate(model)
    print(
        f"\n1,450 taxa: {time.perf_counter() - began:.0f} s and "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB; "
        f"{(result['problem'] != '').sum().item()} not held; "
        f"{100 * result['fit_all_within_factor_2'].values[1]:.0f} % within a factor of 2."
    )


if __name__ == "__main__":
    logging.getLogger("seasonweb").setLevel(logging.ERROR)
    for part in sys.argv[1:] or ["responses", "validation", "speed", "twins", "budgets", "large"]:
        globals()[part]()
