"""Typesets equations as MathML, which a browser shows without a script or a font from the network."""

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator


def _write_inline(translator: HTML5Translator, node: nodes.math) -> None:
    translator.body.append(convert(node.astext(), display="inline"))
    raise nodes.SkipNode


def _write_block(translator: HTML5Translator, node: nodes.math_block) -> None:
    latex = node.astext().replace("{aligned}", "{align*}")  # latex2mathml knows it only by the second name
    translator.body.append(translator.starttag(node, "div", CLASS="equation"))
    translator.body.append(convert(latex, display="block"))
    translator.body.append("</div>\n")
    raise nodes.SkipNode


def setup(sphinx: Sphinx) -> dict[str, bool]:
    sphinx.add_html_math_renderer(
        "mathml", inline_renderers=(_write_inline, None), block_renderers=(_write_block, None)
    )
    return {"parallel_read_safe": True}
