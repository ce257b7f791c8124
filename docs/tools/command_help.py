"""The directive `command-help`: a section for each command, with what its --help prints."""

import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from typer.testing import CliRunner

from seasonweb.cli.commands.registry import app


def _help(*command: str) -> nodes.literal_block:
    done = CliRunner().invoke(
        app, [*command, "--help"], prog_name="seasonweb", terminal_width=100, catch_exceptions=False
    )
    return nodes.literal_block(done.output, done.output, language="text")


class CommandHelp(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        overview = _help()
        sections = (
            nodes.section("", nodes.title(name, name), _help(name), ids=[name])
            for name in re.findall(r"^  (\w+)  +[A-Z]", overview.astext(), re.MULTILINE)
        )
        return [overview, *sections]


def setup(sphinx: Sphinx) -> None:
    sphinx.add_directive("command-help", CommandHelp)
