"""Draws the manual's pictures from the product: `make pictures`. The one of the report needs Chromium."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import seasonweb as sw

PICTURES = Path(__file__).parents[1] / "pictures"
PAGE_WIDTH = 1100  # pixels
MARGIN = 10  # pixels
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def photograph_report(result: object, picture: Path) -> None:
    """Save a picture of a result's report, from its top to the end of its first figure."""
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        file = Path(folder, "report.html")
        sw.report(result, file)
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        page = browser.new_page(viewport={"width": PAGE_WIDTH, "height": 1200})
        page.goto(file.as_uri())
        first_figure = page.locator("figure").first.bounding_box()
        height = first_figure["y"] + first_figure["height"] + MARGIN
        page.screenshot(path=picture, clip={"x": 0, "y": 0, "width": PAGE_WIDTH, "height": height})


def main() -> None:
    meadow = sw.read_model("meadow")
    demo = sw.read_model("demo")
    figures = sw.figures
    run = sw.simulate(meadow)
    years = {"change": "growth_rate", "species": "prey", "spread": 0.5, "memory": 0.4, "shared": 0.5}
    drawn = {
        "meadow-year": figures.year_by_group(run),
        "meadow-fit": figures.fit(run),
        "meadow-bands": figures.biomass_bands(sw.ensemble(meadow, {"observed_biomass": 0.5}, 200)),
        "demo-calibration": figures.calibration_fit(sw.calibrate(demo)),
        "demo-responses": figures.variant_scores(sw.compare("demo", "all", "model")),
        "demo-invasion": figures.invasion_rates(sw.annual_cycle(demo)),
        "hare-yield": figures.yield_curve(sw.scan(meadow, "harvest:Brown hare")),
        "meadow-risk": figures.risk_curves(
            sw.ensemble(meadow, years=50, risk_below=0.5, scenario={"random_years": [years]})
        ),
        "fox-scan": figures.bifurcation(sw.scan(sw.read_model("fox", "type2"), "self_regulation", (1, 10))),
        "lake-fit": figures.fitted_series(sw.fit("lake-geneva", window=1990)),
    }
    for name, figure in drawn.items():
        figure.savefig(PICTURES / f"{name}.png", dpi=100)
    photograph_report(sw.simulate(demo), PICTURES / "report.png")


if __name__ == "__main__":
    main()
