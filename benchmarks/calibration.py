"""Calibration: its fit and speed on the reference web, its intervals on webs whose truth is known, and a large web."""

import logging
import resource
import sys
import time
from pathlib import Path

import numpy as np
from common import median_seconds, reference_web

import seasonweb as sw
from seasonweb.engine.model.responses import NINE_RESPONSES

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.twin_webs import twin

TWINS, CENSUS_ERROR, YEARS = 24, 0.25, 100


def responses() -> None:
    web = reference_web()
    print(
        "\n| Response | Survive | RMS of log10 | Within a factor of 2 | Largest median factor | Multiplier |\n"
        + "|---" * 6
        + "|"
    )
    for response in NINE_RESPONSES:
        result = sw.calibrate(sw.parameterise(web, response))
        run = sw.simulate(sw.read_model(result), 200)
        medians = np.exp(abs(np.log(result["factor"])).groupby("parameter_kind").median())
        print(
            f"| {response} | {run['extinction_time'].isnull().sum().item()} | {run['fit_rms'].item():.3f} | "
            f"{100 * run['fit_all_within_factor_2'].item():.0f} % | {medians.max().item():.2f} | "
            f"{result['largest_multiplier'].item():.3f} |"
        )


def speed() -> None:
    model = sw.parameterise(reference_web())
    seconds = median_seconds({"run": lambda: sw.simulate(model), "calibrate": lambda: sw.calibrate(model)}, rounds=3)
    print(
        f"\nCalibration takes {seconds['calibrate']:.1f} s, or {seconds['calibrate'] / seconds['run']:.0f} runs "
        "of 100 years."
    )


def twins() -> None:
    """A harvest of the commonest prey, on every species that it changes by over 1 %."""
    covered, errors = [], []
    for seed in range(1, TWINS + 1):
        truth, model = twin(seed, CENSUS_ERROR)
        baseline = sw.simulate(truth, YEARS)["mean_biomass"]
        target = baseline.where(baseline["role"] == "prey").idxmax().item()
        rate = 0.3 * model.growth_rate[:, model.species.index(target)].mean()
        scenario = {"harvest": [{"species": target, "rate": rate, "from": 50}]}

        def effect(own: sw.Model, scenario: dict = scenario) -> np.ndarray:
            with_it, without = (sw.simulate(own, YEARS, scenario=case)["mean_biomass"] for case in (scenario, {}))
            return (with_it / without.where(without > 0) - 1).fillna(0).values

        calibrated = sw.read_model(sw.calibrate(model, CENSUS_ERROR))
        band = sw.ensemble(calibrated, "calibration", 96, seed, YEARS, scenario=scenario)["change_band"].values
        true = effect(truth)
        counted = np.abs(true) > 0.01
        covered += list(((band[0] <= true + 1e-6) & (true - 1e-6 <= band[-1]))[counted])
        errors.append(np.abs([band[2] - true, effect(model) - true])[:, counted])
    calibrated_error, plain_error = 100 * np.median(np.nan_to_num(np.hstack(errors), nan=np.inf), axis=1)
    print(
        f"\n{TWINS} twins, {len(covered)} effects: the 90 % intervals cover {100 * np.mean(covered):.0f} %. The median "
        f"error is {calibrated_error:.1f} points of percent, and {plain_error:.1f} with no calibration."
    )


def large() -> None:
    model, began = sw.parameterise(sw.synthetic_web(210, 1210, 30)), time.perf_counter()
    result = sw.calibrate(model)
    print(
        f"\n1,450 taxa: {time.perf_counter() - began:.0f} s and "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB; "
        f"{(result['problem'] != '').sum().item()} not held; "
        f"{100 * result['fit_all_within_factor_2'].values[1]:.0f} % within a factor of 2."
    )


if __name__ == "__main__":
    logging.getLogger("seasonweb").setLevel(logging.ERROR)
    for part in sys.argv[1:] or ["responses", "speed", "twins", "large"]:
        globals()[part]()
