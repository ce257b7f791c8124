"""The command's start-up, against importing the libraries that it cannot do without."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from common import median_seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def python(*arguments: str) -> None:
            environment = os.environ | {"NUMBA_CACHE_DIR": folder}
            subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True)

        run = partial(python, "-m", "seasonweb", "run", "demo")
        seconds = median_seconds({"`seasonweb run demo`, the first time": run}, rounds=1)
        imports = '`python -c "import numba, xarray, netCDF4"`'
        calls = {imports: partial(python, "-c", "import numba, xarray, netCDF4"), "`seasonweb run demo`": run}
        seconds |= median_seconds(calls | {"`seasonweb --help`": partial(python, "-m", "seasonweb", "--help")})
    print("\n| Command | Time | Ratio |\n|---|---|---|")
    for name, duration in seconds.items():
        print(f"| {name} | {duration:.2f} s | {duration / seconds[imports]:.1f} |")


if __name__ == "__main__":
    main()
