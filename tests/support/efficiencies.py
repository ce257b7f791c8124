"""The conversion efficiencies that a calibration's factors give, by the formula in the manual."""

import numpy as np


def efficiencies_of(model, factors):
    """(season, species). `factors` are a pandas Series, by names such as "efficiency_swing of Algae"."""

    def logs(kind):
        return np.log([factors.get(f"{kind} of {name}", 1.0) for name in model.species])

    angles = 2 * np.pi * (model.calendar.middles[:, None] - 0.25)
    swings = np.exp(logs("efficiency_swing") * np.cos(angles) + logs("efficiency_shift") * np.sin(angles))
    yearly_mean = model.calendar.time_weights(model.forcing) @ swings
    return model.conversion_efficiency * np.exp(logs("conversion_efficiency")) * swings / yearly_mean
