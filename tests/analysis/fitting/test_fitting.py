"""Series are made here by SciPy, from equations that are written out."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import seasonweb as sw
from support.command import seasonweb
from support.paths import CASES

INTAKES = {
    "type1": lambda a, h, c, n, p: a * n,
    "type2": lambda a, h, c, n, p: a * n / (1 + a * h * n),
    "type3": lambda a, h, c, n, p: a * n**2 / (1 + a * h * n**2),
    "ivlev": lambda a, h, c, n, p: -np.expm1(-a * h * n) / h,
    "ratio-dependent": lambda a, h, c, n, p: a * n / (p + a * h * n),
    "beddington-deangelis": lambda a, h, c, n, p: a * n / (1 + a * h * n + c * p),
    "type1-saturated": lambda a, h, c, n, p: min(a * n, 1 / h),
    "crowley-martin": lambda a, h, c, n, p: a * n / ((1 + a * h * n) * (1 + c * p)),
    "hassell-varley": lambda a, h, c, n, p: a * n / (p**c + a * h * n),
}
COMMON = {"growth_rate": 1.0, "carrying_capacity": 100, "conversion_efficiency": 0.6, "mortality": 0.4}
OWN = {
    "type1": {"discovery_rate": 0.03},
    "type2": {"discovery_rate": 0.035, "handling_time": 0.5},
    "type3": {"discovery_rate": 0.002, "handling_time": 0.7},
    "ivlev": {"discovery_rate": 0.03, "handling_time": 0.5},
    "ratio-dependent": {"discovery_rate": 1.4, "handling_time": 0.9},
    "beddington-deangelis": {"discovery_rate": 0.08, "handling_time": 0.7, "interference": 0.02},
    "type1-saturated": {"discovery_rate": 0.03, "handling_time": 0.8},
    "crowley-martin": {"discovery_rate": 0.06, "handling_time": 0.5, "interference": 0.01},
    "hassell-varley": {"discovery_rate": 0.25, "handling_time": 0.8, "interference": 0.5},
}


def series(response, noise=0.0, seed=0, count=24):
    rng, own = np.random.default_rng(seed), OWN[response]
    times = np.linspace(0, 25, count) + np.append(0, rng.uniform(-0.3, 0.3, count - 1))

    def slopes(_, state):
        eaten = state[1] * INTAKES[response](
            own["discovery_rate"], own.get("handling_time"), own.get("interference"), *state
        )
        return [state[0] * (1 - state[0] / 100) - eaten, 0.6 * eaten - 0.4 * state[1]]

    path = solve_ivp(slopes, (0, times[-1]), [10, 4], "DOP853", times, rtol=1e-12, atol=1e-12).y
    prey, predator = path * np.exp(noise * rng.normal(size=path.shape))
    return pd.DataFrame({"time": times, "prey": prey, "predator": predator})


def estimates(result, error="observation"):
    return result["estimate"].sel(error=error).squeeze().to_series().dropna().to_dict()


def quick(table, **options):
    """With every parameter fixed, so that nothing is searched."""
    fixed = COMMON | OWN["type2"] | {"initial_prey": 10, "initial_predator": 4}
    return sw.fit(table, "type2", fixed=fixed, **options)


@pytest.mark.slow
@pytest.mark.parametrize("response", INTAKES)
def test_a_noise_free_series_with_gaps_gives_back_its_parameters(response):
    table, truth = series(response), COMMON | OWN[response]
    table.loc[5, "prey"] = table.loc[11, "predator"] = np.nan
    result = sw.fit(table, response)
    assert estimates(result, "process") == pytest.approx(truth, rel=1e-4)
    assert estimates(result) == pytest.approx(truth | {"initial_prey": 10, "initial_predator": 4}, rel=1e-4)
    assert not (result["on_bound"] | result["undetermined"]).any()


@pytest.mark.slow
@pytest.mark.parametrize(("response", "seed"), [("type2", 1), ("type2", 2), ("ratio-dependent", 3)])
def test_a_noisy_series_picks_its_response(response, seed):
    assert sw.fit(series(response, 0.05, seed, 20))["preferred"].sel(error="observation") == response


@pytest.mark.slow
def test_a_series_that_two_responses_fit_alike_is_ambiguous():
    result = sw.fit(series("type1"), ["type2", "ivlev"], error="process", fixed={"handling_time": 1e-9})
    assert result.attrs["selected"] == "ambiguous"


@pytest.mark.slow
def test_the_smaller_of_two_responses_that_fit_is_selected():
    result = sw.fit(series("type1", 0.05), ["type1", "type2"], error="observation").squeeze()
    count, size = 48, np.array([8, 9])
    expected = count * np.log(result["loss"].values / count) + 2 * size + 2 * size * (size + 1) / (count - size - 1)
    assert result["aicc"].values == pytest.approx(expected)
    assert result["aicc"].idxmin() == "type1"


@pytest.mark.slow
def test_the_absolute_loss_ignores_an_outlier():
    table = series("type2")
    table.loc[9, "prey"] *= 20
    result = sw.fit(table, "type2", error="observation", loss="absolute")
    assert result["loss"].item() == pytest.approx(np.log(20), rel=1e-3)
    assert estimates(result)["handling_time"] == pytest.approx(0.5, rel=1e-3)


@pytest.mark.slow
def test_a_seed_repeats_and_the_users_limits_hold():
    options = {"error": "process", "fixed": {"mortality": 0.4}, "bounds": {"growth_rate": (0.1, 0.7)}}
    first, second = (sw.fit(series("type2", 0.05), "type2", 7, **options) for _ in range(2))
    assert first.equals(second)
    assert estimates(first, "process")["mortality"] == 0.4
    assert estimates(first, "process")["growth_rate"] == pytest.approx(0.7, rel=1e-3)
    assert "sit on a bound, so the best value may lie beyond it: growth_rate" in first["notes"].item()


@pytest.mark.slow
def test_a_series_at_rest_determines_nothing():
    noise = np.exp(np.random.default_rng(0).normal(0, 0.02, (2, 12)))
    table = pd.DataFrame({"time": range(12), "prey": 30 * noise[0], "predator": 9 * noise[1]})
    assert "The data do not determine these parameters" in sw.fit(table, "type2", error="observation")["notes"].item()


@pytest.mark.slow
def test_the_bootstrap_agrees_with_the_spread_over_new_series():
    fixed = OWN["type2"] | {"carrying_capacity": 100, "growth_rate": 1.0}
    options = {"error": "observation", "fixed": fixed, "searches": 1}
    found = [estimates(sw.fit(series("type2", 0.1, seed), "type2", **options))["mortality"] for seed in range(10)]
    result = sw.fit(series("type2", 0.1), "type2", bootstrap=60, **options).sel(parameter="mortality").squeeze()
    assert result["estimate_low"] < 0.4 < result["estimate_high"]
    assert 0.5 < (result["estimate_high"] - result["estimate_low"]) / (3.92 * np.std(found, ddof=1)) < 2
    assert result["loss"] / 24 < result["prediction_error"] < 1.5 * result["loss"] / 24


def test_the_fitted_model_runs_through_the_series():
    table = series("type2")
    result = quick(table)
    run = sw.simulate(sw.read_model(result, "type2"))
    assert run["biomass"].values[-1] == pytest.approx(table.iloc[-1, 1:].to_numpy(), rel=1e-4)
    assert set(result["dynamics"].values.flat) == {"damped oscillations"}  # ahK = 1.75 is below (1 + Q)/(1 − Q) = 2


def test_a_process_fit_starts_from_a_sample_with_both_species():
    table = series("type2").rename(columns={"time": "Year"})
    table.loc[:3, "predator"] = np.nan
    run = sw.simulate(sw.read_model(quick(table), "type2/process"))
    assert run["biomass"].values[-1] == pytest.approx(table.iloc[-1, 1:].to_numpy(), rel=1e-4)


def test_zeros_are_gaps_and_repeats_are_joined():
    table = series("type2")
    twice = pd.concat([table, table.iloc[[3]]], ignore_index=True)
    twice.loc[3, "prey"] *= 4
    twice.loc[24, "prey"] /= 4
    twice.loc[7, "predator"] = 0
    result = quick(twice.sample(frac=1, random_state=0))
    assert result["loss"].max() < 1e-10
    assert result["observations"].sel(error="observation") == 47
    assert "counts as a gap" in result["notes"].item()
    assert "geometric mean" in result["notes"].item()


@pytest.mark.slow
@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%m/%d/%y", None]
)
def test_dates_other_columns_and_a_window(tmp_path, form):
    dates = pd.date_range("1990-11-20", periods=20, freq="9D")
    table = pd.DataFrame({"Day": dates.strftime(form) if form else dates, "Algae": range(1, 21), "Daphnia": 2.5})
    file = tmp_path / ("lake.csv" if form else "lake.xlsx")
    table.to_csv(file, sep=";", decimal=",", index=False) if form else table.to_excel(file, index=False)
    result = quick(file, time="day", prey="algae", predator="daphnia", window=("1991-01", "1991-03"))
    assert result["time"].values.tolist() == list(range(0, 82, 9))
    assert result["time_label"][0] == "1991-01-04"
    assert result["observed_biomass"][0].values == pytest.approx([6, 2.5])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "options", "words"),
    [
        (lambda own: own.assign(prey=own["prey"] - 11), {}, "column prey"),
        (lambda own: own.head(5), {}, "has 5 samples above 0"),
        (lambda own: own.head(0), {}, "no biomass above 0|no rows"),
        (lambda own: own.head(6), {"lag": 3}, "too few for the 6 parameters"),
        (lambda own: own.rename(columns={"prey": "hares"}), {}, "can name another"),
        (lambda own: own.head(8).assign(time=[f"0{day}/04/1990" for day in range(1, 9)]), {}, "day or the month first"),
        (lambda own: own.assign(Date="1990-04-23"), {}, "any of the columns time, Date could be the time"),
        (lambda own: own.rename(columns={"time": "date"}), {}, "holds decimal numbers"),
        (lambda own: own, {"fixed": {"growth_rate": 1e200}, "searches": 1, "error": "observation"}, "can be run"),
        (lambda own: own, {"window": (90, 99)}, "no sample in the window"),
        (lambda own: own, {"fixed": {"mortalty": 1}}, "mortality"),
        (lambda own: own, {"bounds": {"mortality": (2, 1)}}, "lowest and highest"),
    ],
)
def test_what_cannot_be_fitted(edit, options, words):
    with pytest.raises(sw.InputError, match=words):
        sw.fit(edit(series("type2")), **options)


@pytest.mark.slow
def test_the_command_on_lake_geneva(tmp_path):
    done = seasonweb("fit", "lake-geneva", "--window", "1989", "1989", "--searches", "1", "--report", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    result, page = sw.open_result(tmp_path / "fit.nc"), (tmp_path / "fit.html").read_text(encoding="utf-8")
    assert sw.summary(result) + "\n" == done.stdout
    assert {label[:4] for label in result["time_label"].values} == {"1989"}
    assert page.count("<img") == 2
    assert "Pelletier" in page
    assert seasonweb("run", "fit.nc", "--variant", "type2/process", cwd=tmp_path).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_deeper_of_two_valleys_is_found(seed):
    result = sw.fit(CASES / "series-two-valleys.csv", "type2", seed, error="observation")
    assert result["loss"].item() < 8.2855
    assert result["converged"]


def test_searches_that_disagree_are_a_warning(monkeypatch, caplog):
    monkeypatch.setattr(
        "seasonweb.analysis.fitting.search._search", lambda problem, rng, hints: rng.uniform(*problem.space.box)
    )
    result = sw.fit(CASES / "series-two-valleys.csv", "type2", error="process")
    assert (result["search_count"], result["converged"]) == (12, False)
    assert "has not converged" in caplog.text
    assert "has not converged" in sw.summary(result)


@pytest.mark.slow
def test_plain_lotka_volterra():
    model = sw.read_model(CASES / "neutral-cycle.toml")
    series = sw.simulate(model, duration=30, sample_every=1, rtol=1e-11)["biomass"].to_pandas()
    result = sw.fit(series, "type1", error="observation", fixed={"carrying_capacity": np.inf})
    found = result["estimate"].sel(parameter=["growth_rate", "mortality", "discovery_rate", "conversion_efficiency"])
    np.testing.assert_allclose(found.values.ravel(), [1, 0.5, 0.5, 0.25], rtol=1e-4)
    assert not sw.read_model(result).self_regulation.any()


@pytest.mark.slow
def test_a_fit_of_noise_is_seen_beside_a_constant():
    logs = np.random.default_rng(1).normal(0, 0.3, (100, 2))
    series = pd.DataFrame({"time": range(100), "prey": np.exp(logs[:, 0]), "predator": np.exp(logs[:, 1])})
    result = sw.fit(series, "type1", error="observation", searches=1)
    assert result["constant_loss"].item() == pytest.approx(100 * logs.var(axis=0).sum())
    assert "explains next to nothing" in sw.summary(result)


@pytest.mark.slow
def test_a_fit_that_swings_between_the_samples_is_a_warning():
    result = sw.fit(CASES / "series-two-valleys.csv", "type2", error="process", searches=1)
    assert "swings faster than the samples" in result["notes"].item()


@pytest.mark.slow
def test_a_fit_does_not_warn_of_an_interference_that_nobody_gave(caplog):
    sw.fit(series("type1", count=12), response=["type1"])
    assert "interference" not in caplog.text
