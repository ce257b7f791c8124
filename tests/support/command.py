import os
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
