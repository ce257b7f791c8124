"""300 seeded random models, with every term, response and kind of event, against SciPy's DOP853 over six years."""

import logging
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.scenario_twin import disagreement

MODELS = 300
logging.getLogger("seasonweb").setLevel(logging.ERROR)  # a random factor often falls on a rate of 0


def main() -> None:
    with ProcessPoolExecutor() as pool:
        errors, same_extinctions = np.transpose(list(pool.map(disagreement, range(MODELS))))
    print(
        f"\nThe largest error of ln biomass in a model has the median {np.median(errors):.1e}, and is at worst "
        f"{errors.max():.1e} (seed {errors.argmax()}). "
        f"Other extinctions: seeds {np.flatnonzero(same_extinctions == 0).tolist()}."
    )


if __name__ == "__main__":
    main()
