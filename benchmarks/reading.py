"""Reading and checking the tables of a web, by their size."""

import tempfile
from functools import partial
from pathlib import Path

from common import median_seconds

import seasonweb as sw


def main() -> None:
    print("\n| Size | CSV files | Workbook |\n|---|---|---|")
    for scale in (1, 10, 100):
        web = sw.synthetic_web(21 * scale, 121 * scale, 3 * scale)
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, name) for name in ("web", "web.xlsx")]
            for path in paths:
                sw.save_web(web, path)
            seconds = median_seconds({path.name: partial(sw.read_model, path) for path in paths}, rounds=3)
        print(f"| {scale} × demo | {' | '.join(f'{own:.3g} s' for own in seconds.values())} |")


if __name__ == "__main__":
    main()
