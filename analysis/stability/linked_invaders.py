"""The growth when rare of absent pools that supply each other, such as patches or life stages.

While they are rare their dynamics are linear, and pools that can all reach each other grow at one rate: that of the
leading eigenvalue of their matrix.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...engine.common.arrays import Flags, Floats
from ...engine.model.model import Model
from ...engine.model.supply import is_supplied


def cut_off_pools(model: Model, is_absent: Flags) -> Flags:
    """(species): the absent among the supplied pools that get nothing from a resident or from outside."""
    flows = model.transfer_rate.any(axis=0) | model.waste_share.any(axis=0)
    from_resident = flows & (model.transfer_target >= 0) & ~is_absent[model.transfer_source]
    is_fed = model.inflow.any(axis=0)
    is_fed[model.transfer_target[from_resident]] = True
    return np.asarray(is_absent & is_supplied(model) & ~is_fed)


def leading_eigenvalues(matrix: Floats) -> Floats:
    """For each pool, the largest real eigenvalue among the pools that it both reaches and is reached by."""
    _, group = connected_components(matrix != 0, connection="strong")
    leading = np.empty(len(matrix))
    for number in np.unique(group):
        members = group == number
        leading[members] = np.linalg.eigvals(matrix[np.ix_(members, members)]).real.max()
    return leading
