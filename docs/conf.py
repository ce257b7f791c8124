"""Sphinx's settings. The site loads nothing from the network, and its search works from a folder."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).with_name("tools")))

project = html_title = "seasonweb"
extensions = ["myst_parser", "sphinx.ext.autodoc", "command_help"]
default_role = "literal"  # docstrings mark code as Markdown does
myst_heading_anchors = 3
autodoc_typehints = "none"
add_module_names = False
html_theme = "furo"
html_show_copyright = html_copy_source = False
html_static_path = ["tools/manual.css"]
html_css_files = ["manual.css"]
