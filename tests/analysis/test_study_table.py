"""Every study against every kind of web and every part of a scenario.

effect   The study's numbers are those of a direct run of the scenario, which differ clearly from those without it.
refused  The study raises an InputError that names the part.
warned   The study warns and names the part, and its numbers are those without it.
"""

import re
from functools import cache

import numpy as np
import pytest

import seasonweb as sw
from seasonweb.engine.model.scenarios.registry import part_kinds
from seasonweb.parameterisation.rules.registry import RULES, rule_name
from support.study_cases import PARTS, WEBS, case_of
from support.study_rows import STUDIES

TABLE = """
study                 harvest  harvest/season  harvest/window  remove   introduce  scale    change   change/effort  lengthen  drivers  random_years
simulate              effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
simulate/continued    effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
simulate/stiff        effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
compare               effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
ensemble              effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
ensemble/calibration  effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
sensitivity           effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
scan/rate             effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
scan/new-harvest      effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
scan/same-harvest     effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
scan/all-harvests     effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
scan/effort           effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
scan/days             effect   effect          effect          effect   effect     effect   effect   effect         refused   effect   effect
removals              effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
removals/continued    effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
annual_cycle          effect   effect          refused         refused  refused    refused  refused  refused        refused   refused  refused
calibrate             effect   effect          warned          warned   warned     warned   warned   warned         warned    warned   warned
fluxes                effect   effect          effect          effect   effect     effect   effect   effect         effect    effect   effect
structure             effect   effect          effect          warned   warned     warned   warned   effect         warned    warned   warned
to_networkx           warned   warned          warned          warned   warned     warned   warned   warned         warned    warned   warned
save_graphml          warned   warned          warned          warned   warned     warned   warned   warned         warned    warned   warned
"""  # noqa: E501

# The exceptions by kind of web. First, the parts that a web cannot have, which every study refuses.
NO_SEASONS = ("bioenergetic", "rates with no year")
NO_FLEETS = ("life-history", "metabolic", "bioenergetic", "rates with seasons", "rates with no year")
PART_REFUSED_FOR = {"harvest/season": NO_SEASONS, "lengthen": NO_SEASONS, "change/effort": NO_FLEETS}
# Then the studies that refuse a web whatever its scenario, with what they say.
STUDY_REFUSED_FOR = {
    "scan/effort": (NO_FLEETS, "no fleets"),
    "scan/days": (NO_SEASONS, "one season"),
    "calibrate": (("bioenergetic",), "nothing to calibrate to"),
    "ensemble/calibration": (("bioenergetic",), "nothing to calibrate to"),
}

NO_STUDIES = {
    "are types": ("InputError", "Model", "SimulationError", "Web"),
    "make a web": ("examples", "fetch", "import_bialowieza", "import_web", "init", "niche_web", "synthetic_web"),
    "make a model": ("build_model", "parameterise"),
    "read or write": ("open_result", "read_model", "read_web", "save_rates", "save_result", "save_web"),
    "show a result": ("export_figures", "export_tables", "figures", "report", "summary"),
    "take a time series, and no model": ("fit",),
}
SLOW_STUDIES = (
    "simulate/stiff",
    "ensemble/calibration",
    "scan/new-harvest",
    "scan/same-harvest",
    "scan/all-harvests",
    "scan/effort",
    "scan/days",
    "removals/continued",
    "calibrate",
    "fluxes",
)

# A study agrees with the direct run to this share, and the part moves some number by at least ten times as much.
AGREEMENT = 1e-4
# With no year, a study takes its means from 2,048 samples and a run from 16,384. Across a jump, that shows.
AGREEMENT_ACROSS_JUMPS = 1e-3

COLUMNS, *ROWS = (line.split() for line in TABLE.strip().splitlines())
CELLS = {study: dict(zip(COLUMNS[1:], outcomes, strict=True)) for study, *outcomes in ROWS}


def parts_of_the_product():
    return {kind.action or kind.list_name for kind in part_kinds()}


def stems(names):
    return {name.partition("/")[0] for name in names}


def test_every_public_name_is_a_study_with_a_row_or_is_said_to_be_none():
    others = [name for names in NO_STUDIES.values() for name in names]
    assert sorted([*stems(CELLS), *others]) == sorted(sw.__all__)
    assert list(CELLS) == list(STUDIES)


def test_every_part_of_a_scenario_has_a_column():
    assert stems(COLUMNS[1:]) == parts_of_the_product()
    assert COLUMNS[1:] == list(PARTS)


def test_every_kind_of_web_is_tried():
    assert set(WEBS) == {*RULES, "rates with seasons", "rates with no year"}
    webs = [sw.read_web("meadow"), sw.read_web("lagoon"), sw.read_web("pond"), sw.niche_web(5, 0.2, seed=1)]
    for web in webs:
        assert case_of(rule_name(web)).model.species == web.species


@cache
def direct_without_a_scenario(study, web):
    return STUDIES[study].direct(case_of(web), {})


@cache
def numbers_without_a_scenario(study, web):
    return STUDIES[study].numbers(case_of(web), {})


def check_effect(study, web, part):
    case = case_of(web)
    scenario = PARTS[part].scenario(case)
    expected = STUDIES[study].direct(case, scenario)
    agreement = AGREEMENT
    if web in NO_SEASONS and part in ("introduce", "scale"):
        agreement = AGREEMENT_ACROSS_JUMPS
    np.testing.assert_allclose(STUDIES[study].numbers(case, scenario), expected, rtol=agreement, atol=1e-9)
    assert not np.allclose(expected, direct_without_a_scenario(study, web), rtol=10 * agreement, equal_nan=True)


def check_refusal(study, web, part, pattern):
    case = case_of(web)
    with pytest.raises(sw.InputError, match=pattern):
        STUDIES[study].numbers(case, PARTS[part].scenario(case))


def check_warning(study, web, part, caplog):
    case = case_of(web)
    without = numbers_without_a_scenario(study, web)
    caplog.clear()
    found = STUDIES[study].numbers(case, PARTS[part].scenario(case))
    assert [text for text in caplog.messages if "scenario" in text and re.search(PARTS[part].named_by, text)]
    np.testing.assert_allclose(found, without, rtol=AGREEMENT)


@pytest.mark.slow
@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("web", WEBS)
@pytest.mark.parametrize(
    "study", [pytest.param(name, marks=pytest.mark.slow) if name in SLOW_STUDIES else name for name in CELLS]
)
def test_cell(study, web, part, caplog):
    outcome = CELLS[study][part]
    refused_webs, reason = STUDY_REFUSED_FOR.get(study, ((), ""))
    is_part_refused = web in PART_REFUSED_FOR.get(part, ())
    if web in refused_webs and is_part_refused:
        check_refusal(study, web, part, f"{reason}|{PARTS[part].named_by}")
    elif web in refused_webs:
        check_refusal(study, web, part, reason)
    elif is_part_refused or outcome == "refused":
        check_refusal(study, web, part, PARTS[part].named_by)
    elif outcome == "warned":
        check_warning(study, web, part, caplog)
    else:
        assert outcome == "effect"
        check_effect(study, web, part)
