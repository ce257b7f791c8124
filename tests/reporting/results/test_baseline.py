"""A scenario is set against the same rates without it, and never against another variant."""

from dataclasses import replace

import pytest

import seasonweb as sw
from seasonweb.engine.model.likeness import runs_alike
from seasonweb.engine.model.rates import RATES

VARIANTS = """
seasons = { all = 365 }
[species]
hare = { initial_biomass = 5, growth_rate = 1, carrying_capacity = 10 }
fox = { initial_biomass = 1, mortality = 0.2, conversion_efficiency = 0.1, eats = { hare = 0.5 } }
moss = { initial_biomass = 1, growth_rate = 1, carrying_capacity = 1 }

[variants.thrifty]
species.fox.conversion_efficiency = 0.2

[variants.raked]
scenario.harvest = [{ species = "moss", rate = 0.5 }]
"""


@pytest.mark.slow
@pytest.mark.parametrize("rate", RATES)
def test_models_that_differ_in_any_rate_do_not_run_alike(rate):
    model = sw.read_model("lagoon")
    assert runs_alike(model, sw.read_model("lagoon"))
    assert not runs_alike(model, replace(model, **{rate: getattr(model, rate) + 0.01}))


def test_a_variant_with_another_efficiency_is_no_baseline(tmp_path):
    (tmp_path / "variants.toml").write_text(VARIANTS)
    summary = sw.summary(sw.compare(tmp_path / "variants.toml"))
    assert "Species that lose: moss −50 %." in summary
    assert "Species that gain" not in summary
