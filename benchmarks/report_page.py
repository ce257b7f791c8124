"""The time and size of the report."""

import tempfile
from functools import partial
from pathlib import Path

from common import median_seconds, reference_web

import seasonweb as sw


def main() -> None:
    print("| Web | Time | Size |\n|---|---|---|")
    for web in (reference_web(), sw.synthetic_web(220, 1280, 30)):
        result = sw.simulate(sw.parameterise(web))
        with tempfile.TemporaryDirectory() as folder:
            page = Path(folder, "report.html")
            seconds = median_seconds({"page": partial(sw.report, result, page)}, rounds=3)["page"]
            name = f"{result.attrs['title']}, {result.sizes['species']:,} species"
            print(f"| {name} | {seconds:.1f} s | {page.stat().st_size / 1e6:.1f} MB |")


if __name__ == "__main__":
    main()
