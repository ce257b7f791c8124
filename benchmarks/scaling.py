"""Time and memory by the size of the web and of an ensemble. Each case runs in its own process."""

import resource
import sys
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from common import median_seconds

import seasonweb as sw


def peak_gigabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if sys.platform != "darwin":  # macOS counts bytes, and Linux KiB
        peak *= 1024
    return peak / 1e9


def one_web(scale: int) -> str:
    """Return the table's row for a web that is `scale` times as large as the demo."""
    model = sw.parameterise(sw.synthetic_web(21 * scale, 121 * scale, 3 * scale))
    sw.simulate(model, 0.1)  # so that loading the compiled code is not measured
    tracemalloc.start()
    steps = sum(sw.simulate(model)[["accepted_steps", "rejected_steps"]].values()).item()
    _, allocated = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    calls = {"weekly": lambda: sw.simulate(model), "yearly": lambda: sw.simulate(model, sample_every=1)}
    seconds = median_seconds(calls, rounds=5)
    for_a_step = " | ".join(f"{1e6 * duration / steps:,.1f} µs" for duration in seconds.values())
    return (
        f"| {145 * scale:,} | {len(model.link_prey):,} | {seconds['weekly']:.3g} s | {steps:,} | {for_a_step} | "
        f"{allocated / 1e6:,.1f} MB | {peak_gigabytes():.2f} GB |"
    )


def many_members(members: int) -> str:
    """Return a sentence on the time and the memory of a large ensemble."""
    model = sw.read_model("demo")
    seconds = median_seconds({"run": lambda: sw.ensemble(model, {"discovery_rate": 0.1}, members)}, rounds=1)["run"]
    return f"\n{members:,} members of demo, 100 years, all cores: {seconds:.0f} s and {peak_gigabytes():.2f} GB."


def main() -> None:
    print(
        "\n| Species and resources | Links | Time | Steps | For a step | With yearly output | Allocated by the run "
        "| Peak of the process |\n|---|---|---|---|---|---|---|---|"
    )
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for line in (*pool.map(one_web, (1, 10, 100)), pool.submit(many_members, 10_000).result()):
            print(line)


if __name__ == "__main__":
    main()
