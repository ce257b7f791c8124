"""Webs whose truth is known: rates drawn from the calibration's priors, and censuses and diets of their cycle."""

from dataclasses import replace

import numpy as np

import seasonweb as sw
from seasonweb.analysis.calibration.diets import diet_shares, diet_totals, intakes_in
from seasonweb.analysis.calibration.factors import Factors


def with_censuses_of(model, truth, noise=0.0, rng=None):
    """The model, observed wherever it was before, but on the cycle of `truth`."""
    run, observed = sw.simulate(truth, 400, sample_every=400, rtol=1e-7), model.observations

    def counted(values, before):
        errors = rng.normal(0, noise, values.shape) if noise else 0
        return np.where((before > 0) & (truth.initial_biomass > 0), values * np.exp(errors), np.nan)

    census, mean = (
        counted(run["census_biomass"].values, observed.census_biomass),
        counted(run["mean_biomass"].values, observed.mean_biomass),
    )
    observations = replace(observed, census_biomass=census, mean_biomass=mean)
    return replace(model, initial_biomass=truth.initial_biomass, observations=observations, reestimate=None)


def with_diets_of(model, truth, noise, rng):
    """The model with the diets of `truth`. The intakes have lognormal errors, and the shares those of a count."""
    intake = intakes_in(truth, sw.simulate(truth, 400, sample_every=400, rtol=1e-7))
    is_observed = diet_totals(model, model.observations.intake) > 0
    totals = diet_totals(model, intake) * is_observed * rng.lognormal(0, noise, is_observed.shape)
    counts = rng.gamma(diet_shares(model, intake) / noise**2)
    observed = diet_shares(model, counts) * totals[:, model.link_predator]
    return replace(model, observations=replace(model.observations, intake=observed))


def twin(seed, noise, size=(6, 30, 2), diet_noise=0.15):
    """A true web with a stable cycle, and an ecologist's model of it. Only species that persist are in it."""
    model, rng = sw.parameterise(sw.synthetic_web(*size, seed=seed)), np.random.default_rng(seed)
    factors = Factors.of(model, {}, ~model.constant)
    while True:
        truth = factors.applied(rng.normal(0, factors.width))
        cycle = sw.annual_cycle(truth, 200, threads=1)
        if cycle["verdict"] == "stable cycle":
            truth = replace(truth, initial_biomass=model.initial_biomass * cycle["in_cycle"].values)
            counted = with_censuses_of(model, truth, noise, rng)
            return truth, with_diets_of(counted, truth, diet_noise, rng)
