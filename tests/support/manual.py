"""Running the examples of a page of the manual, in their order and in one folder.

A `console` block has commands after `$`, each with what it prints; `...` stands for any text. A `pycon` block is a
doctest, and a `python` block is run. A block whose first line is `# NAME.ending` is saved as that file.
"""

import doctest
import re
import shlex
import shutil
from contextlib import chdir

from support.command import seasonweb
from support.paths import RUNS

_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_examples(page, folder):
    """Returns the commands that ran, as finished processes."""
    shutil.copytree(RUNS, folder / "runs", ignore=shutil.ignore_patterns("*.nc", "*.html"))
    names, commands = {}, []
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
    return commands


def _command(example, folder):
    line, _, shown = example.partition("\n")
    program, *arguments = shlex.split(line, comments=True)
    done = seasonweb(*arguments, cwd=folder)
    is_error = shown.startswith("error:")
    assert (program, done.returncode) == ("seasonweb", 2 * is_error), f"{line}\n{done.stderr}"
    printed = done.stderr if is_error or not done.stdout else done.stdout
    assert not shown or doctest.OutputChecker().check_output(shown, printed, _FLAGS), f"{line} prints\n{printed}"
    return done
