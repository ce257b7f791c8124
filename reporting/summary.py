"""`summary`: the text for any kind of result."""

import textwrap

import xarray as xr

from ..engine.results.netcdf import require_result
from ..engine.results.stored_model import require_whole
from .common.formatting import WIDTH, aligned
from .results.comparison import comparison_summary
from .results.ensemble import DIGESTS
from .results.run.summary import describe_web, run_summary

_MOST_ROWS = 30


def _study_summary(result: xr.Dataset) -> str:
    digest = DIGESTS[result.attrs["result_kind"]](result)
    lines = [describe_web(result), digest.setting, ""]
    lines += [
        textwrap.fill(finding, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for finding in digest.findings
    ]
    for table in digest.tables:
        lines += ["", table.title, *aligned(table.rows[: _MOST_ROWS + 1], table.text_columns)]
        lines += [f"  {table.note}"] * bool(table.note)
        if len(table.rows) > _MOST_ROWS + 1:
            lines.append(f"  and {len(table.rows) - 1 - _MOST_ROWS:,} more, which are in the result and its report")
    return "\n".join(lines)


def summary(result: xr.Dataset) -> str:
    """What the command prints. It is for people: its wording may change, so programs should read the dataset."""
    require_whole(require_result(result))
    if result.attrs["result_kind"] in DIGESTS:
        return _study_summary(result)
    if "variant" in result.dims:
        return comparison_summary(result)
    return str(result["failure"].item()) if "failure" in result and result["failure"].item() else run_summary(result)
