"""The entry point of `python -m seasonweb`."""

from .cli.main import main

main()
