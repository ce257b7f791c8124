"""The command line, with all its commands added to it."""

from importlib import import_module

from ..app import app as app

# --help lists the commands in the order in which their modules are imported here.
for _module in ("running", "calibrating", "tables", "studies", "fitting", "reports"):
    import_module(f".{_module}", __package__)
