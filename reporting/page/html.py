"""`report`: one HTML page that needs nothing else."""

import base64
from pathlib import Path
from typing import Any

import jinja2
import xarray as xr

from ...engine.common.files import PathLike, as_path, check_replaceable, replacing
from ...engine.results.netcdf import as_result
from ..common.run_data import NothingToShowError
from ..results.ensemble import DIGESTS
from ..results.run.sections import run_sections
from ..results.study import study_sections
from .elements import Block, Plot, Section, Text, figure_bytes

# For the dense parts of a figure, which are drawn as pixels.
_DPI = 150
_SIGNATURE = b"<!DOCTYPE html><!-- seasonweb report -->"


def check_report_path(path: Path) -> None:
    check_replaceable(path, "a seasonweb report", (_SIGNATURE,))


def sections_of(result: xr.Dataset, variant: str | None) -> list[Section]:
    return study_sections(result) if result.attrs["result_kind"] in DIGESTS else run_sections(result, variant)


def _rendered(block: Block) -> dict[str, Any]:
    if not isinstance(block, Plot):
        return {"kind": type(block).__name__, **vars(block)}
    try:
        figure = block.draw()
    except NothingToShowError as reason:
        return _rendered(Text(str(reason)))
    image = base64.b64encode(figure_bytes(figure, "svg", _DPI)).decode()
    return {"kind": "Plot", "image": image, "inches": figure.get_figwidth(), "caption": block.caption}


def report(result: xr.Dataset | PathLike, path: PathLike = "report.html", *, variant: str | None = None) -> None:
    """Write the page for a result or its file. For a comparison, `variant` is the one that is shown in detail."""
    result, path = as_result(result), as_path(path)
    check_report_path(path)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    sections = [
        (section.title, [_rendered(block) for block in section.blocks]) for section in sections_of(result, variant)
    ]
    page = environment.get_template("page.html").render(title=result.attrs["title"], sections=sections)
    with replacing(path) as draft:
        draft.write_bytes(_SIGNATURE + page.encode())
