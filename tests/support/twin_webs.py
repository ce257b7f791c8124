"""Webs whose truth is known: rates drawn from the calibration's priors, and censuses of their cycle."""

from dataclasses import replace

import numpy as np

import seasonweb as sw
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


def twin(seed, noise, size=(6, 30, 2)):
    """A true web with a stable cycle, and an ecologist's model of it. Only species that persist are in it."""
    model, rng = sw.parameterise(sw.synthetic_web(*size, seed=seed)), np.random.default_rng(seed)
    factors = Factors.of(model, {}, ~model.constant)
    while True:
        truth = factors.applied(rng.normal(0, factors.width))
        cycle = sw.annual_cycle(truth, 200, threads=1)
        if cycle["verdict"] == "stable cycle":
            truth = replace(truth, initial_biomass=model.initial_biomass * cycle["in_cycle"].values)
            return truth, with_censuses_of(model, truth, noise, rng)
