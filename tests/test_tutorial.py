import re
import shlex
from pathlib import Path

from support.command import seasonweb


def test_the_tutorials_commands(tmp_path):
    page = (Path(__file__).parents[1] / "docs/tutorial.md").read_text(encoding="utf-8")
    commands = [
        shlex.split(line) for block in re.findall(r"```sh\n(.*?)```", page, re.DOTALL) for line in block.splitlines()
    ]
    assert len(commands) == 6
    for program, *arguments in commands:
        done = seasonweb(*arguments, cwd=tmp_path)
        assert (program, done.returncode) == ("seasonweb", 0), done.stderr
        assert "warning" not in done.stderr
    for made in ("my-web.html", "responses.html", "uncertain.html", "figures/fit.pdf", "results.xlsx"):
        assert (tmp_path / made).stat().st_size > 1000
