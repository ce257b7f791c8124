"""Running the examples of a page of the manual, in their order and in one folder.

A `console` block has commands after `$`, each with what it prints; `...` stands for any text. A `pycon` block is a
doctest, and a `python` block is run. A block whose first line is `# NAME.ending` is saved as that file.

An `r` block shows an R session: code after `>` or `+`, and below it what R prints. A page's `r` blocks run last, in
one session, so they can read every file that its commands wrote.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sysconfig
from contextlib import chdir

import pytest

from support.command import seasonweb
from support.paths import RUNS

_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
_R_PROMPTS = ("> ", "+ ")
_END_OF_R_BLOCK = "<end of block>"


def run_examples(page, folder):
    """Returns the commands that ran, as finished processes."""
    shutil.copytree(RUNS, folder / "runs", ignore=shutil.ignore_patterns("*.nc", "*.html"))
    names = {}
    commands = []
    r_blocks = []
    for language, block in _BLOCK.findall(page.read_text(encoding="utf-8")):
        if file := re.match(r"# ([\w/-]+\.\w+)\n", block):
            (folder / file[1]).parent.mkdir(exist_ok=True)
            (folder / file[1]).write_text(block, encoding="utf-8")
        elif language == "console":
            commands += [_command(example, folder) for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]]
        elif language == "python":
            with chdir(folder):
                exec(block, names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            with chdir(folder):
                assert not doctest.DocTestRunner(optionflags=_FLAGS).run(test, clear_globs=False).failed
            names = test.globs
        elif language == "r":
            r_blocks.append(block)
    if r_blocks:
        _run_r_session(r_blocks, folder)
    return commands


def _require_r():
    probe = ["Rscript", "--vanilla", "-e", "library(ncdf4); library(readxl)"]
    if shutil.which("Rscript") and subprocess.run(probe, capture_output=True).returncode == 0:
        return
    reason = "the examples in R need Rscript on the PATH, with the packages ncdf4 and readxl"
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def _run_r_session(blocks, folder):
    _require_r()
    script = ["options(warn = 2)"]  # a warning in an example is an error
    for block in blocks:
        code = [line[2:] for line in block.splitlines() if line.startswith(_R_PROMPTS)]
        assert code, f"An R block needs the prompt '> ' before its code:\n{block}"
        script += [*code, f'cat("{_END_OF_R_BLOCK}")']
    (folder / "examples.R").write_text("\n".join(script) + "\n", encoding="utf-8")

    # An example may call the command `seasonweb`, which must be the one under test.
    environment = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    done = subprocess.run(
        ["Rscript", "--vanilla", "examples.R"], cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr

    outputs = done.stdout.split(_END_OF_R_BLOCK)[:-1]
    for block, printed in zip(blocks, outputs, strict=True):
        shown = "".join(line for line in block.splitlines(keepends=True) if not line.startswith(_R_PROMPTS))
        assert doctest.OutputChecker().check_output(shown, printed, _FLAGS), f"{block}prints\n{printed}"


def _command(example, folder):
    line, _, shown = example.partition("\n")
    program, *arguments = shlex.split(line, comments=True)
    done = seasonweb(*arguments, cwd=folder)
    is_error = shown.startswith("error:")
    assert (program, done.returncode) == ("seasonweb", 2 * is_error), f"{line}\n{done.stderr}"
    printed = done.stderr if is_error or not done.stdout else done.stdout
    assert not shown or doctest.OutputChecker().check_output(shown, printed, _FLAGS), f"{line} prints\n{printed}"
    return done
