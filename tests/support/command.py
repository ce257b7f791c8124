"""Running the command in a process of its own, as a user would."""

import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from support.paths import ROOT

COMMAND = [sys.executable, "-m", "seasonweb"]


def _as_the_command(arguments, cwd, environment, streams):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for stream, file in zip((sys.stdout, sys.stderr), streams, strict=True):
        os.dup2(os.open(file, os.O_WRONLY | os.O_CREAT), stream.fileno())
        stream.reconfigure(encoding="utf-8")
    from seasonweb.cli.main import main

    sys.argv = ["seasonweb", *arguments]
    main()


def seasonweb(*arguments, cwd, **environment):
    """The process is forked from one that has the libraries loaded, unless it needs an environment of its own."""
    arguments = list(map(str, arguments))
    if environment or sys.platform != "linux":
        variables = os.environ | {"PYTHONIOENCODING": "utf-8"} | environment
        return subprocess.run([*COMMAND, *arguments], cwd=cwd, env=variables, capture_output=True, encoding="utf-8")
    os.environ["PYTHONPATH"] = str(ROOT / "tests")  # where the fork server finds what to load
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["support.preloaded"])
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("out", "err")]
        process = context.Process(target=_as_the_command, args=(arguments, cwd, dict(os.environ), streams))
        process.start()
        process.join()
        return subprocess.CompletedProcess(arguments, process.exitcode, *(file.read_text("utf-8") for file in streams))


def start(*arguments):
    """Start the command so that Ctrl-C reaches it, even where the tests run in the background and ignore it."""
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stderr=subprocess.PIPE,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
