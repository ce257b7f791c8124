"""Sphinx's settings. The site loads nothing from the network, and its search works from a folder."""

import sys
from pathlib import Path

from pygments.lexer import RegexLexer, bygroups
from pygments.token import Generic
from sphinx.application import Sphinx

sys.path.insert(0, str(Path(__file__).with_name("tools")))

project = "seasonweb"
html_title = project
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "command_help", "mathml"]
default_role = "literal"  # docstrings mark code as Markdown does
myst_heading_anchors = 3
myst_enable_extensions = ["deflist", "dollarmath"]
html_math_renderer = "mathml"
napoleon_google_docstring = False
napoleon_use_ivar = True  # otherwise an attribute that a docstring lists is indexed twice
autodoc_typehints = "none"
add_module_names = False
html_theme = "furo"
html_show_search_summary = False  # a browser does not let one local file read another
html_show_copyright = False
html_copy_source = False
html_static_path = ["tools/manual.css"]
html_css_files = ["manual.css"]


class _Terminal(RegexLexer):
    """Only `$` starts a command: Pygments' own lexer takes a row `#1` of the output for one too."""

    tokens = {"root": [(r"(\$ )(.*\n)", bygroups(Generic.Prompt, Generic.Strong)), (r".*\n", Generic.Output)]}  # noqa: RUF012


def setup(sphinx: Sphinx) -> None:
    sphinx.add_lexer("console", _Terminal)
