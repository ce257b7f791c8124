"""The integration methods, by the name that a user gives as `method`.

A new method is a file in this folder and a line here. Settings are checked in a lower layer, which must not load the
compiler, so `model.METHODS` repeats the names. A test keeps the two the same.
"""

from . import adams, auto, scipy_solvers
from .interface import Method

METHOD_CLASSES: dict[str, type[Method]] = {
    "auto": auto.Auto,
    "Adams": adams.Adams,
    "Radau": scipy_solvers.Radau,
    "BDF": scipy_solvers.BDF,
    "LSODA": scipy_solvers.LSODA,
}
