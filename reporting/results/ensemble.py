"""What each kind of study found, as sentences and tables."""

import json
from collections.abc import Callable

import numpy as np
import xarray as xr

from ...engine.common.errors import listing
from ..common.formatting import count, number, percent
from ..page.elements import Grid, StudySummary
from .fit import fit_digest
from .run.summary import FEW_SPECIES, criteria_rows, describe_run


def _variation(result: xr.Dataset) -> str:
    def how(given: object) -> str:
        if isinstance(given, list):
            return f"× {listing((f'{factor:g}' for factor in given), 8)}"
        if not isinstance(given, dict):
            return f"within ±{100 * float(str(given)):g} %"
        return (
            "× {:.4g} to {:.4g}".format(*given["between"])
            if "between" in given
            else f"by + or − {100 * given['plus_or_minus']:g} %"
        )

    return f"Varied: {'; '.join(f'{key} {how(given)}' for key, given in json.loads(result.attrs['vary']).items())}."


def _failures(result: xr.Dataset, noun: str) -> list[str]:
    reasons = [str(reason) for reason in result["failure"].values if reason]
    return (
        [
            f"{count(len(reasons), noun)} failed, and {'is' if len(reasons) == 1 else 'are'} left out. The "
            f"first: {reasons[0]}"
        ]
        if reasons
        else []
    )


def _grid_table(result: xr.Dataset) -> list[Grid]:
    keys = [key for key, given in json.loads(result.attrs["vary"]).items() if isinstance(given, list)]
    per_point = int(result.attrs["members"])
    points, means = (
        result["factor"].sel(draw=keys).values[::per_point],
        result["persistence"].coarsen(member=per_point).mean().values,
    )
    rows = [[*(f"× {factor:g}" for factor in point), percent(mean)] for point, mean in zip(points, means, strict=True)]
    return [Grid("The grid", [[*keys, "mean persistence"], *rows], 0)] if keys else []


def ensemble_digest(result: xr.Dataset) -> StudySummary:
    shares, chances = result["persistence"].dropna("member").values, result["persistence_probability"].values
    findings, uncertain = [_variation(result), *_failures(result, "member")], (chances > 0) & (chances < 1)
    if len(shares):
        low, middle, high = np.quantile(shares, [0.05, 0.5, 0.95])
        findings.append(
            f"Persistence has the median {percent(middle)}, and is from {percent(low)} to {percent(high)} in "
            "nine members of ten."
        )
        findings.append(
            f"{(chances == 1).sum()} species always survive, {(chances == 0).sum()} never, and "
            f"{uncertain.sum()} sometimes."
        )
    order, band = np.lexsort((chances, ~uncertain)), result["mean_band"].values
    header = ["species", "survives", f"mean biomass ({result.attrs['biomass_unit']}): 5 %", "median", "95 %"]
    rows = [[str(result["species"].values[at]), percent(chances[at]), *map(number, band[::2, at])] for at in order]
    tables = [*_grid_table(result), Grid("Species, the uncertain first", [header, *rows])]
    if criteria := criteria_rows(
        result[["mean_biomass", "minimum_biomass", "growth_excess", "time_above_max_growth"]].mean("member"), result
    ):
        tables.append(Grid("Plausibility criteria, averaged over the members", criteria))
    return StudySummary(
        "The ensemble",
        f"{count(result.sizes['member'], 'member')}, seed {result.attrs['seed']}; {describe_run(result)}",
        findings,
        tables,
    )


def outsiders(result: xr.Dataset) -> np.ndarray:
    """The species that are not in the cycle, from the lowest invasion rate up."""
    rates = result["invasion_rate"].values
    return np.argsort(rates)[: np.count_nonzero(~np.isnan(rates))]


def _verdict(result: xr.Dataset) -> list[str]:
    verdict, unit = result["verdict"].item(), result.attrs["time_unit"]
    if verdict.startswith("no "):
        advice = "Look at a run: the web may swing irregularly, cycle over several years, or need longer to settle."
        return ["No species survives." if verdict == "no survivors" else f"{verdict.capitalize()}. {advice}"]
    sentences = [f"{int(result['in_cycle'].sum())} species form a{'n' * verdict.startswith('u')} {verdict}."]
    if result.sizes["mode"]:
        real, imaginary = result["eigenvalue_real"].values[0], abs(result["eigenvalue_imaginary"].values[0])
        eigenvalue = f"{real:.4g}" + (f" ± {imaginary:.4g}i" if imaginary else "")
        leading = (
            f"largest Floquet multiplier has the modulus {result['floquet_modulus'].values[0]:.4g}"
            if "cycle" in verdict
            else f"leading eigenvalue is {eigenvalue} per {unit}"
        )
        returns = (
            f", so the slowest disturbance shrinks by a factor e in {number(result['return_time'].item())} {unit}s"
            * verdict.startswith("stable")
        )
        sentences.append(f"The {leading}{returns}.")
    if verdict.startswith("unstable"):
        sentences.append(
            "A run does not stay on it, so growth rates when rare, which are averaged over it, are only a guide."
        )
    return sentences


def cycle_digest(result: xr.Dataset) -> StudySummary:
    names, unit, findings = result["species"].values, result.attrs["time_unit"], _verdict(result)
    rates, losses, died = (result[name].values for name in ("invasion_rate", "predation_loss", "extinction_time"))
    is_unstable = result["verdict"].item().startswith("unstable")
    if result["declining"].any():
        findings.append(
            "Surviving the run but unable to grow when rare, and so left out: "
            f"{listing(names[result['declining'].values], 8)}."
        )
    if lost := np.count_nonzero(~np.isnan(died + rates)):
        could = names[~np.isnan(died) & (rates > 0)]
        back = f" {listing(could, 8)} died on the way, and could come back." if len(could) else ""
        findings.append(f"{lost - len(could)} of the {lost} lost species cannot grow when rare.{back}")
    rows = [
        [
            "species",
            "fate",
            "main predators, with the loss to each",
            "own growth",
            "loss to predators",
            "growth when rare",
        ]
    ]
    for at in outsiders(result):
        links = np.flatnonzero((result["link_prey"].values == names[at]) & (losses > 0))
        main = listing(
            f"{result['link_predator'].values[link]} {number(losses[link])}"
            for link in links[np.argsort(-losses[links])][:2]
        )
        fate = (
            "declining"
            if result["declining"].values[at]
            else ("left out" if is_unstable else "absent")
            if np.isnan(died[at])
            else f"lost at {number(died[at])}"
        )
        rows.append(
            [
                str(names[at]),
                fate,
                main,
                *map(number, (result["own_growth"].values[at], losses[links].sum(), rates[at])),
            ]
        )
    tables = [Grid(f"{'Those outside it' if is_unstable else 'Why they die'} (rates per {unit})", rows, 3)] * (
        len(rows) > 1
    )
    if len(names) <= FEW_SPECIES and result["in_cycle"].any():
        biomass = result["biomass"].values[: max(result.sizes["time"] - 1, 1)]
        levels = [
            [str(name), *(number(value, ".5g") for value in (own.mean(), own.min(), own.max()))]
            for name, own in zip(names, biomass.T, strict=True)
        ]
        width = 4 if "cycle" in result["verdict"].item() else 2
        tables.append(
            Grid(
                f"Biomass ({result.attrs['biomass_unit']})",
                [row[:width] for row in [["species", "mean", "lowest", "highest"], *levels]],
            )
        )
    return StudySummary("Stability", f"After {describe_run(result)}", findings, tables)


def scan_digest(result: xr.Dataset) -> StudySummary:
    factors, shares = result["factor"].values, result["persistence"].dropna("factor").values
    findings = [
        f"{result.attrs['parameter']} is scaled by {len(factors)} factors from {factors[0]:g} to {factors[-1]:g}.",
        *_failures(result, "run"),
    ]
    if len(shares):
        findings.append(
            f"Persistence is {percent(shares[0])} throughout."
            if np.ptp(shares) == 0
            else f"Persistence is from {percent(shares.min())} to {percent(shares.max())}."
        )
    findings.append(f"{count(result.sizes['threshold'], 'threshold')} in this range.")
    if not any(result["verdict"].values):
        findings.append("Stability is not followed: that takes a model of up to 30 species with no scenario.")
    columns = (result[f"threshold_{name}"].values for name in ("change", "factor", "error", "value"))
    rows = [
        [str(what), f"{factor:.6g}", f"± {error:.0e}", number(value, ".6g")]
        for what, factor, error, value in zip(*columns, strict=True)
    ]
    return StudySummary(
        "The scan",
        describe_run(result),
        findings,
        [Grid("Thresholds", [["change", "factor", "", "value"], *rows])] * bool(rows),
    )


def removal_digest(result: xr.Dataset) -> StudySummary:
    lost, rescued, names = result["lost"].values, result["rescued"].values, result["species"].values
    order = np.lexsort((-rescued.sum(axis=1), -lost.sum(axis=1)))
    rows = [
        [
            str(result["removed"].values[at]),
            listing(names[lost[at]], 3),
            listing(names[rescued[at]], 2),
            str(lost[at].sum()),
            str(rescued[at].sum()),
        ]
        for at in order
        if lost[at].any() or rescued[at].any()
    ]
    findings = [
        f"Of {count(len(order), 'removal')}, {lost.any(axis=1).sum()} cause a secondary extinction, and "
        f"{rescued.any(axis=1).sum()} rescue a species."
    ]
    if lost.any():
        findings.append(f"The most are lost without {rows[0][0]}: {rows[0][3]}.")
    table = Grid(
        "Removals that change a fate", [["removed", "lost", "rescued", "number lost", "number rescued"], *rows], 3
    )
    return StudySummary("Removals", describe_run(result), findings + _failures(result, "run"), [table] * bool(rows))


def main_outputs(result: xr.Dataset) -> list[str]:
    """All of them for a small model; for a large one, those that are not one species' biomass."""
    species = set(result["species"].values) if result.sizes["species"] > FEW_SPECIES else set()
    return [
        name
        for name in result["output"].values.tolist()
        if not ("biomass" in name.partition(":")[0] and name.partition(":")[2] in species)
    ]


def sensitivity_digest(result: xr.Dataset) -> StudySummary:
    shown, parameters = result.sel(output=main_outputs(result)), result["parameter"].values.tolist()
    findings, varying = [_variation(result)], shown.sel(output=shown["status"] == "varies")
    for status in ("does not vary", "missing in some runs"):
        if len(names := shown["output"].values[shown["status"] == status]):
            findings.append(f"{status.capitalize()}, and so has no indices: {listing(names, 8)}.")
    if varying.sizes["output"]:
        leaders = np.bincount(varying["total_order"].values.argmax(axis=1), minlength=len(parameters))
        findings.append(
            f"{parameters[leaders.argmax()]} has the largest total index for {leaders.max()} of "
            f"{count(varying.sizes['output'], 'output')}."
        )

    def table(order: str, title: str) -> Grid:
        cells = np.stack([varying[order + end].values for end in ("", "_low", "_high")], axis=-1)
        rows = [
            [str(name), *("{:z.2f} ({:z.2f}, {:z.2f})".format(*cell) for cell in row)]
            for name, row in zip(varying["output"].values, cells, strict=True)
        ]
        return Grid(f"{title} indices, with 95 % intervals", [["output", *parameters], *rows])

    setting = (
        f"{result.attrs['samples'] * (len(parameters) + 2):,} runs, seed {result.attrs['seed']}; {describe_run(result)}"
    )
    tables = [table("total_order", "Total"), table("first_order", "First-order")] * bool(varying.sizes["output"])
    return StudySummary("Sensitivity", setting, findings, tables)


DIGESTS: dict[str, Callable[[xr.Dataset], StudySummary]] = {
    "ensemble": ensemble_digest,
    "cycle": cycle_digest,
    "scan": scan_digest,
    "removals": removal_digest,
    "sensitivity": sensitivity_digest,
    "fit": fit_digest,
}
