"""Laying out sections as one HTML page that holds its own figures, styles and scripts."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...engine.common.files import check_replaceable, replacing
from ..common.run_data import DoesNotApplyError, NothingToShowError
from ..figures.saving import figure_bytes
from .elements import Block, Plot, Section, Text

_DPI = 150  # for the dense parts of a figure, which are drawn as pixels
# A report starts with these bytes, by which it is told from other files.
_SIGNATURE = b"<!DOCTYPE html><!-- seasonweb report -->"


def check_report_path(path: Path) -> None:
    """Refuse a path that cannot be written, or that holds anything but an older report."""
    check_replaceable(path, "a seasonweb report", (_SIGNATURE,))


def _template_fields(block: Block) -> dict[str, Any]:
    """Return what the template needs to show a block. A plot is drawn here, and embedded as an SVG image."""
    if not isinstance(block, Plot):
        return {"kind": type(block).__name__, **vars(block)}
    try:
        figure = block.draw()
    except DoesNotApplyError:
        return {"kind": "Nothing"}
    except NothingToShowError as reason:
        return _template_fields(Text(str(reason)))
    image = base64.b64encode(figure_bytes(figure, "svg", _DPI)).decode()
    return {"kind": "Plot", "image": image, "inches": figure.get_figwidth(), "caption": block.caption}


def write_page(path: Path, title: str, sections: Sequence[Section]) -> None:
    """Write the sections as an HTML page, by filling in templates/page.html."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    headings_and_blocks = []
    for section in sections:
        blocks = [_template_fields(block) for block in section.blocks]
        headings_and_blocks.append((section.title, blocks))
    page = environment.get_template("page.html").render(title=title, sections=headings_and_blocks)
    with replacing(path) as draft:
        draft.write_bytes(_SIGNATURE + page.encode())
