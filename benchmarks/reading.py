"""Reading and checking the tables of a web, by their size."""

import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from common import median_seconds

import seasonweb as sw


def with_empty_rows(folder: Path) -> Path:
    """Write a workbook in which one sheet ends in a million formatted but empty rows."""
    sw.init(folder / "plain.xlsx")
    rows = "".join(
        f'<row r="{row}">' + "".join(f'<c r="{column}{row}" s="0"/>' for column in "ABCD") + "</row>"
        for row in range(8, 10**6)
    )
    with ZipFile(folder / "plain.xlsx") as plain, ZipFile(folder / "padded.xlsx", "w", ZIP_DEFLATED) as padded:
        for name in plain.namelist():
            xml = plain.read(name)
            if name.endswith("sheet3.xml"):
                xml = xml.replace(b"</sheetData>", rows.encode() + b"</sheetData>")
            padded.writestr(name, xml)
    return folder / "padded.xlsx"


def past_the_limit(folder: Path) -> Path:
    """Write a web whose diet has one row more than the limit."""
    sw.init(folder / "web")
    (folder / "web/diet.csv").write_text("predator,prey,summer,winter\n" + "Red fox,Field vole,55,70\n" * 5_000_001)
    return folder / "web"


def refuse(web: Path) -> None:
    """Read a web that must be refused."""
    with suppress(sw.InputError):
        sw.read_web(web)
        raise AssertionError("the web was read")


def main() -> None:
    print("\n| Size | CSV files | Workbook |\n|---|---|---|")
    for scale in (1, 10, 100):
        web = sw.synthetic_web(21 * scale, 121 * scale, 3 * scale)
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, name) for name in ("web", "web.xlsx")]
            for path in paths:
                sw.save_web(web, path)
            seconds = median_seconds({path.name: partial(sw.read_model, path) for path in paths}, rounds=3)
        print(f"| {scale} × demo | {seconds['web']:.3g} s | {seconds['web.xlsx']:.3g} s |")
    with tempfile.TemporaryDirectory() as folder:
        calls = {
            "A workbook with a million empty formatted rows": partial(sw.read_web, with_empty_rows(Path(folder))),
            "Refusing a diet of 5,000,001 rows": partial(refuse, past_the_limit(Path(folder))),
        }
        for name, duration in median_seconds(calls, rounds=1).items():
            print(f"{name}: {duration:.1f} s")


if __name__ == "__main__":
    main()
