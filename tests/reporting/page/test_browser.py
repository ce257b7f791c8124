"""The page in headless Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import seasonweb as sw

pytestmark = pytest.mark.slow

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("there is no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's page. Any console message, dialog or request for more than the page fails the test."""
    page, incidents, address = browser.new_page(), [], (tmp_path / "report.html").as_uri()
    for event in ("console", "pageerror"):
        page.on(event, lambda message: incidents.append(str(message)))
    page.on("dialog", lambda dialog: (incidents.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == address or incidents.append(request.url))

    def open_page(result):
        sw.report(result, tmp_path / "report.html")
        page.goto(address)
        assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
        return page

    yield open_page
    assert incidents == []


def visible_names(page):
    return page.locator("#species tbody tr:visible td:first-child").all_inner_texts()


def test_search_sort_and_choose(show):
    result = sw.simulate(sw.read_model("demo"), 20)
    page, names = show(result), result["species"].values
    assert visible_names(page) == names.tolist()

    page.fill("#search", "RODENTS")
    rodents = result.sel(species=result["group"] == "rodents")
    assert visible_names(page) == rodents["species"].values.tolist()
    by_mean = rodents["mean_biomass"].where(rodents["extinction_time"].isnull()).to_series()
    for ascending in (True, False):
        page.get_by_role("button", name="Mean (g/ha)").click()
        assert (
            visible_names(page)[: by_mean.count()] == by_mean.dropna().sort_values(ascending=ascending).index.tolist()
        )

    chosen = by_mean.idxmax()
    page.get_by_role("button", name=chosen).click()
    assert page.inner_text("#detail h3") == chosen
    assert page.locator("#detail circle").count() == result["observed_biomass"].sel(species=chosen).count()
    hunters = result["link_predator"].values[result["link_prey"] == chosen]
    assert sorted(page.locator("#detail td:first-child").all_inner_texts()) == sorted(hunters)

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_names_stay_text(show, odd_result):
    page = show(odd_result)
    assert page.inner_text("h1") == "<i>web"
    assert visible_names(page) == odd_result["species"].values.tolist()
    assert page.inner_text("#detail h3") == "</script><script>alert(1)</script>"
    assert page.locator("b, i").count() == 0
    page.fill("#search", "zuraw")
    assert visible_names(page) == ["=SUM(A1) Żuraw"]


def test_a_comparison_of_models_with_no_year(show):
    page = show(sw.compare("island-fox"))
    page.get_by_role("button", name="pig").click()
    assert "It was lost in year 15." in page.inner_text("#detail")
    assert "Where they disagree" in page.inner_text("main")
