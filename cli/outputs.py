"""Checking where a result will go, then saving and printing it."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..engine.errors import InputError
from .printing import say

if TYPE_CHECKING:
    import xarray as xr


def check_output(output: Path, *inputs: str | Path | None) -> None:
    """Before the work, so that none is lost to a bad name."""
    from ..engine.result_file import check_result_path

    if output.is_file() and any(source and Path(source).is_file() and output.samefile(source) for source in inputs):
        raise InputError(f"{output}: is the input, so it is not replaced. Choose another name with -o.")
    check_result_path(output)


def deliver(result: "xr.Dataset", output: Path) -> None:
    from ..engine.result_file import save_result
    from ..reporting.summary import summary

    save_result(result, output)
    print(summary(result), flush=True)
    say(f"\nSaved {output}")
