"""Every public name has a complete numpydoc docstring, whose example runs."""

import doctest
import inspect
from contextlib import chdir

import pytest
from numpydoc.validate import validate

import seasonweb as sw
from seasonweb.engine.model.settings import SETTING_KEYS

pytestmark = pytest.mark.manual

PUBLIC = {f"seasonweb.{name}": getattr(sw, name) for name in sw.__all__ if name != "figures"}
PUBLIC |= {f"seasonweb.figures.{name}": getattr(sw.figures, name) for name in sw.figures.__all__}
# Where the quotes stand is ruff's matter, and neither an extended summary nor "See Also" is required.
NOT_REQUIRED = {"GL01", "GL02", "ES01", "SA01"}
# Users get these from functions, and never build them, so their fields are not documented.
NOT_BUILT_BY_USERS = (sw.Web, sw.Model, sw.InputError, sw.SimulationError)
STUDIES = (sw.annual_cycle, sw.compare, sw.ensemble, sw.removals, sw.scan, sw.sensitivity)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_complete(name):
    allowed = NOT_REQUIRED | ({"PR01"} if PUBLIC[name] in NOT_BUILT_BY_USERS else set())
    assert [fault for fault in validate(name)["errors"] if fault[0] not in allowed] == []


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.__name__)
def test_a_study_lists_the_settings_that_it_takes(study):
    assert [key for key in (*SETTING_KEYS, "scenario") if key not in inspect.getdoc(study)] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    with chdir(tmp_path):
        outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.attempted > 0
    assert outcome.failed == 0
