import re

import pytest

import seasonweb as sw
from support.manual import run_examples
from support.paths import ROOT

TUTORIAL = ROOT / "docs/tutorial.md"
PAGES = [page for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))] if page != TUTORIAL]


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    commands = run_examples(TUTORIAL, tmp_path)
    assert len(commands) == 6
    assert not any("warning" in done.stderr for done in commands)
    for made in ("my-web.html", "responses.html", "uncertain.html", "figures/fit.pdf", "results.xlsx"):
        assert (tmp_path / made).stat().st_size > 1000


@pytest.mark.manual
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_shows_what_its_examples_give(page, tmp_path):
    run_examples(page, tmp_path)


def test_an_example_that_shows_other_output_fails(tmp_path):
    (tmp_path / "page.md").write_text("```console\n$ seasonweb check meadow\nmeadow: no faults in 9 species ...\n```\n")
    with pytest.raises(AssertionError, match="no faults in 5 species"):
        run_examples(tmp_path / "page.md", tmp_path)


@pytest.mark.manual
@pytest.mark.parametrize(
    ("block", "complaint"),
    [("> 1 + 1\n[1] 3", r"prints\s+\[1\] 2"), ("> 1 + 1", r"prints\s+\[1\] 2"), ('> stop("broken")', "broken")],
    ids=["other output", "hidden output", "error"],
)
def test_a_wrong_r_example_fails(block, complaint, tmp_path):
    (tmp_path / "page.md").write_text(f"```r\n{block}\n```\n")
    with pytest.raises(AssertionError, match=complaint):
        run_examples(tmp_path / "page.md", tmp_path)


@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail.Exception), ("", pytest.skip.Exception)])
def test_without_r_its_examples_are_skipped_except_in_ci(ci, outcome, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CI", ci)
    (tmp_path / "page.md").write_text("```r\n> 1 + 1\n[1] 2\n```\n")
    with pytest.raises(outcome, match="need Rscript"):
        run_examples(tmp_path / "page.md", tmp_path)


def test_the_reference_has_every_public_name():
    listed = re.findall(r":: seasonweb\.(\w+)", (ROOT / "docs/reference/python.md").read_text(encoding="utf-8"))
    assert sorted(listed) == sw.__all__
