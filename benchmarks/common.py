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
    """Return the Białowieża web from SEASONWEB_SHARED or ../shared, or else the synthetic demo."""
    published = SHARED / "bialowieza"
    if not published.is_dir():
        print(f"No published tables in {published}: using the synthetic demo instead.")
        return sw.read_web("demo")
    with tempfile.TemporaryDirectory() as folder:
        sw.import_bialowieza(published, folder)
        return sw.read_web(folder)


def median_seconds(calls: Mapping[str, Callable[[], object]], rounds: int = 9) -> dict[str, float]:
    """Return the median time of each call.

    The calls take turns, so that a change in the machine's load falls on all alike. A quick one repeats in its turn.
    """
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            turn_ends = time.perf_counter() + TURN_SECONDS
            while True:
                start = time.perf_counter()
                if start >= turn_ends:
                    break
                call()
                times[name].append(time.perf_counter() - start)
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def optional(module: str) -> ModuleType | None:
    """Import a peer's module, or say that its library is missing and return None."""
    try:
        return import_module(module)
    except ImportError as error:
        print(f"\n**A peer is missing:** {error.name} is not installed. Try: pip install --prefer-binary '.[bench]'")
        return None


def _processor_name() -> str:
    description = Path("/proc/cpuinfo")
    if description.exists():
        for line in description.read_text().splitlines():
            if line.startswith("model name"):
                _, _, name = line.partition(": ")
                return name
    return platform.machine()


def machine() -> str:
    """Describe the processor and the versions of the libraries."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    return f"{_processor_name()}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}"
