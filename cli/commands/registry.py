"""The command line with all its commands."""

from importlib import import_module

from ..app import app as app

for _module in ("running", "calibrating", "tables", "studies", "fitting", "reports"):  # in the order of --help
    import_module(f".{_module}", __package__)
