import dataclasses

import numpy as np


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def rates_by_name(model):
    """Every rate, keyed so that the order of rows does not matter."""
    rates = {}
    for name in ("growth_rate", "mortality", "self_regulation", "handling_time", "initial_biomass", "typical_biomass"):
        for species, values in zip(model.species, np.atleast_2d(getattr(model, name)).T, strict=True):
            rates |= {(name, species, season): value for season, value in enumerate(values)}
    for predator, prey, values in zip(model.link_predator, model.link_prey, model.discovery_rate.T, strict=True):
        rates |= {(model.foods[predator], model.foods[prey], season): value for season, value in enumerate(values)}
    return rates


def assert_identical(first, second, ignoring=()):
    """Two models, or parts of them, field by field."""
    for field in dataclasses.fields(first):
        one, other = getattr(first, field.name), getattr(second, field.name)
        if field.name in ignoring or not field.compare:
            continue
        if dataclasses.is_dataclass(one):
            assert_identical(one, other, ignoring)
        elif isinstance(one, np.ndarray):
            np.testing.assert_array_equal(one, other, err_msg=field.name, strict=True)
        else:
            assert one == other, field.name
