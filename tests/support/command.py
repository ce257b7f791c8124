import os
import signal
import subprocess
import sys

COMMAND = [sys.executable, "-m", "seasonweb"]


def seasonweb(*arguments, cwd, **environment):
    """Run the command as a user would."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"} | environment,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )


def start(*arguments):
    """Start the command so that Ctrl-C reaches it, even where the tests run in the background and ignore it."""
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stderr=subprocess.PIPE,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
