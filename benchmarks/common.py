"""What the benchmarks share: the web, the clock and the description of the machine."""

import os
import platform
import statistics
import tempfile
import time
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

import seasonweb as sw

TURN_SECONDS = 0.3
SHARED = Path(os.environ.get("SEASONWEB_SHARED") or Path(__file__).parents[2] / "shared")


def reference_web() -> sw.Web:
    """Białowieża from SEASONWEB_SHARED or ../shared, or else the synthetic demo."""
    published = SHARED / "bialowieza"
    if not published.is_dir():
        print(f"No published tables in {published}: using the synthetic demo instead.")
        return sw.read_web("demo")
    with tempfile.TemporaryDirectory() as folder:
        sw.import_bialowieza(published, folder)
        return sw.read_web(folder)


def median_seconds(calls: Mapping[str, Callable[[], object]], rounds: int = 9) -> dict[str, float]:
    """The calls take turns, so that a change in the machine's load falls on all alike. A quick one repeats."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            turn_ends = time.perf_counter() + TURN_SECONDS
            while (start := time.perf_counter()) < turn_ends:
                call()
                times[name].append(time.perf_counter() - start)
    return {name: statistics.median(own) for name, own in times.items()}


def optional(module: str) -> ModuleType | None:
    """A peer, if its library is installed."""
    try:
        return import_module(module)
    except ImportError as error:
        print(f"\n**A peer is missing:** {error.name} is not installed. Try: pip install --prefer-binary '.[bench]'")
        return None


def machine() -> str:
    description = Path("/proc/cpuinfo")
    lines = description.read_text().splitlines() if description.exists() else []
    processor = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine())
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}"
