"""The first run, and the annual cycle of a large web, against the first release. It needs the git history."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from statistics import median
from typing import NamedTuple

RELEASE = "39929d5"


class Task(NamedTuple):
    """Python code to time, after the code that prepares it."""

    setup: str
    timed: str
    rounds: int


TASKS = {
    "The first `simulate` of `demo`, which compiles": Task(
        setup="model = sw.read_model('demo')", timed="sw.simulate(model)", rounds=7
    ),
    "The annual cycle of 1,450 species, on all cores": Task(
        setup="sw.annual_cycle(sw.read_model('meadow')); model = sw.parameterise(sw.synthetic_web(210, 1210, 30))",
        timed="sw.annual_cycle(model)",
        rounds=1,
    ),
}


def unpack_release(folder: Path) -> None:
    """Put the released code into `folder` as a package that can be imported."""
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=Path(__file__).parents[1], check=True, capture_output=True
    )
    tarfile.open(fileobj=io.BytesIO(archive.stdout)).extractall(folder / "source", filter="data")  # noqa: SIM115
    (folder / "source/api").rename(folder / "seasonweb")
    for part in ("analysis", "cli", "data", "engine", "parameterisation", "reporting"):
        (folder / "source" / part).rename(folder / "seasonweb" / part)


def seconds_for(task: Task, python_path: str) -> float:
    """Time a task in a new process with an empty cache. An empty `python_path` gives the installed seasonweb."""
    timed = f"start = time.perf_counter(); {task.timed}; print(time.perf_counter() - start)"
    code = f"import time, xarray, numba, seasonweb as sw; {task.setup}; {timed}"
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": python_path}
        process = subprocess.run(
            [sys.executable, "-c", code], cwd=cache, env=environment, check=True, capture_output=True
        )
    return float(process.stdout)


def main() -> None:
    print("\n| Task | The release | Now | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(Path(folder))
        for name, task in TASKS.items():
            release_seconds = []
            current_seconds = []
            for _ in range(task.rounds):
                release_seconds.append(seconds_for(task, folder))
                current_seconds.append(seconds_for(task, ""))
            before = median(release_seconds)
            now = median(current_seconds)
            print(f"| {name} | {before:.1f} s | {now:.1f} s | {now / before:.2f} |", flush=True)


if __name__ == "__main__":
    main()
