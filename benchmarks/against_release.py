"""The first run, and the annual cycle of a large web, against the first release. It needs the git history."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from statistics import median

RELEASE = "39929d5"
TASKS = {
    "The first `simulate` of `demo`, which compiles": ("model = sw.read_model('demo')", "sw.simulate(model)", 7),
    "The annual cycle of 1,450 species, on all cores": (
        "sw.annual_cycle(sw.read_model('meadow')); model = sw.parameterise(sw.synthetic_web(210, 1210, 30))",
        "sw.annual_cycle(model)",
        1,
    ),
}


def released_package(folder: Path) -> None:
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=Path(__file__).parents[1], check=True, capture_output=True
    )
    tarfile.open(fileobj=io.BytesIO(archive.stdout)).extractall(folder / "source", filter="data")  # noqa: SIM115
    (folder / "source/api").rename(folder / "seasonweb")
    for part in ("analysis", "cli", "data", "engine", "parameterisation", "reporting"):
        (folder / "source" / part).rename(folder / "seasonweb" / part)


def seconds(setup: str, task: str, path: str) -> float:
    """In a new process with an empty cache."""
    timed = f"start = time.perf_counter(); {task}; print(time.perf_counter() - start)"
    code = f"import time, xarray, numba, seasonweb as sw; {setup}; {timed}"
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": path}
        return float(
            subprocess.run(
                [sys.executable, "-c", code], cwd=cache, env=environment, check=True, capture_output=True
            ).stdout
        )


def main() -> None:
    print("\n| Task | The release | Now | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        released_package(Path(folder))
        for name, (setup, task, rounds) in TASKS.items():
            turns = [[seconds(setup, task, path) for path in (folder, "")] for _ in range(rounds)]
            before, now = map(median, zip(*turns, strict=True))
            print(f"| {name} | {before:.1f} s | {now:.1f} s | {now / before:.2f} |", flush=True)


if __name__ == "__main__":
    main()
