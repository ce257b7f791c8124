"""Derivatives of whole runs, by finite differences. The shifted runs are the members of an ensemble.

The Jacobian of the equations themselves comes from the kernel, through `engine/solver/derivatives.py`.
"""

from collections.abc import Callable

import numpy as np

from ...engine.common.arrays import Floats, Indices
from ...engine.common.threads import as_finished

# Takes points (member, unknown), and returns the outputs (member, output) of a run from each.
Runs = Callable[[Floats], Floats]

_NO_GROUP = -1  # for the member in which nothing is shifted


def _nothing() -> None:
    """Stand in for a report of progress."""


def differences(
    runs: Runs,
    point: Floats,
    shift: float,
    *,
    central: bool = False,
    group: Indices | None = None,
    members_at_once: int | None = None,
    threads: int | None = 1,
    on_progress: Callable[[], None] = _nothing,
) -> tuple[Floats, Floats]:
    """Return the outputs at a point, and their derivatives as (unknown, output).

    Unknowns that share a number in `group` are shifted together, and then share a row of derivatives. `central`
    differences are more exact, and take twice the runs. With `members_at_once`, the runs are made in batches of that
    size on `threads` threads, and `on_progress` is called after each batch.
    """
    group_of_unknown = np.arange(len(point)) if group is None else group
    group_count = int(group_of_unknown.max(initial=-1)) + 1
    # The members are shifted up in each group, then perhaps down in each, and the last is the point itself.
    signs = [1.0, -1.0] if central else [1.0]
    shifted_group = np.append(np.tile(np.arange(group_count), len(signs)), _NO_GROUP)
    signed_shift = np.append(np.repeat(signs, group_count), 0.0) * shift
    member_count = len(shifted_group)
    batch_size = members_at_once or member_count

    def run_batch(first: int) -> Floats:
        batch = slice(first, first + batch_size)
        is_shifted = group_of_unknown == shifted_group[batch, None]
        return runs(point + np.where(is_shifted, signed_shift[batch, None], 0.0))

    if members_at_once is None:
        outputs = run_batch(0)
    else:
        outputs = np.empty((0, 0))
        for first, batch_outputs in as_finished(run_batch, range(0, member_count, batch_size), threads):
            if len(outputs) == 0:  # the first batch to finish shows how many outputs there are
                outputs = np.empty((member_count, batch_outputs.shape[1]))
            outputs[first : first + batch_size] = batch_outputs
            on_progress()
    at_point = outputs[-1].copy()
    slopes = outputs[:group_count]  # worked out in place, since it is large in a large web
    if central:
        slopes -= outputs[group_count:-1]
        slopes /= 2 * shift
    else:
        slopes -= at_point
        slopes /= shift
    return at_point, slopes
