"""Laying out sections as one HTML page that needs nothing else."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...engine.common.files import check_replaceable, replacing
from ..common.run_data import DoesNotApplyError, NothingToShowError
from ..figures.saving import figure_bytes
from .elements import Block, Plot, Section, Text

# For the dense parts of a figure, which are drawn as pixels.
_DPI = 150
_SIGNATURE = b"<!DOCTYPE html><!-- seasonweb report -->"


def check_report_path(path: Path) -> None:
    check_replaceable(path, "a seasonweb report", (_SIGNATURE,))


def _rendered(block: Block) -> dict[str, Any]:
    if not isinstance(block, Plot):
        return {"kind": type(block).__name__, **vars(block)}
    try:
        figure = block.draw()
    except DoesNotApplyError:
        return {"kind": "Nothing"}
    except NothingToShowError as reason:
        return _rendered(Text(str(reason)))
    image = base64.b64encode(figure_bytes(figure, "svg", _DPI)).decode()
    return {"kind": "Plot", "image": image, "inches": figure.get_figwidth(), "caption": block.caption}


def write_page(path: Path, title: str, sections: Sequence[Section]) -> None:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    rendered = [(section.title, [_rendered(block) for block in section.blocks]) for section in sections]
    page = environment.get_template("page.html").render(title=title, sections=rendered)
    with replacing(path) as draft:
        draft.write_bytes(_SIGNATURE + page.encode())
