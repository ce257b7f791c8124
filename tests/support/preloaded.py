"""What the commands' fork server loads once: the libraries, the package and the compiled kernel."""

import gc
from importlib import import_module

import seasonweb as sw

for name in (
    "matplotlib.figure",
    "matplotlib.backends.backend_svg",
    "netCDF4",
    "openpyxl",
    "seasonweb.cli.commands.registry",
):
    import_module(name)
for name in sw.__all__:
    getattr(sw, name)
sw.simulate(sw.read_model("meadow"), years=1)
gc.freeze()
