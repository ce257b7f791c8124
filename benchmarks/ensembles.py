"""256 members with every discovery rate varied by ±10 %, against heyoka's batch mode."""

from functools import partial

import numpy as np
from common import median_seconds, optional, reference_web
from scipy_peer import Floats, rates_of

import seasonweb as sw

MEMBERS = 256
MOST_ERROR = 1e-5
TOLERANCES = np.geomspace(1e-3, 1e-8, 21)


def main() -> None:
    model = sw.parameterise(reference_web(), "type2")

    def ours(members: int, rtol: float | None = None, threads: int = 1, **settings: float) -> Floats:
        result = sw.ensemble(model, {"discovery_rate": 0.1}, members, years=100, rtol=rtol, threads=threads, **settings)
        return np.exp(result["end_log_biomass"].values)

    factors = sw.ensemble(model, {"discovery_rate": 0.1}, MEMBERS, years=1)["factor"].values
    reference = ours(MEMBERS, 1e-11)
    # The peer has no extinctions, so its errors are taken against the equations without them.
    peer_reference = ours(MEMBERS, 1e-11, extinction_threshold=0)

    def error(ends: Floats, against: Floats) -> float:
        return np.abs(ends[reference > 0] / against[reference > 0] - 1).max()

    our_rtol = next(rtol for rtol in TOLERANCES if error(ours(MEMBERS, rtol), reference) <= MOST_ERROR)
    matched = f"seasonweb, rtol {our_rtol:.1e}"
    calls = {
        matched: partial(ours, MEMBERS, our_rtol),
        f"{matched}, two threads": partial(ours, MEMBERS, our_rtol, threads=2),
        "seasonweb, defaults": partial(ours, MEMBERS),
        "seasonweb, defaults, two threads": partial(ours, MEMBERS, threads=2),
    }
    heyoka = optional("heyoka_peer")
    if heyoka:
        for name, logarithmic in (("heyoka, batch", False), ("heyoka, batch, on logarithms", True)):
            peer = heyoka.batch(rates_of(model), 100.0, logarithmic=logarithmic)
            rtol = next(rtol for rtol in TOLERANCES if error(peer(factors, rtol), peer_reference) <= MOST_ERROR)
            calls[name] = partial(peer, factors, rtol)
    seconds = median_seconds(calls, rounds=5)
    print("\n| Solver | Time for a member | Ratio | Error, year 100 |\n|---|---|---|---|")
    for name, call in calls.items():
        final_error = error(call(), peer_reference if "heyoka" in name else reference)
        print(
            f"| {name} | {1e3 * seconds[name] / MEMBERS:.1f} ms | "
            f"{seconds[name] / seconds[matched]:.2f} | {final_error:.1e} |"
        )


if __name__ == "__main__":
    main()
