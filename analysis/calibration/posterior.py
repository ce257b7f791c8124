"""What the data leave open: a Gaussian around the calibrated factors, from the curvature there."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from ...engine.common.arrays import Floats
from ...engine.common.errors import InputError, SimulationError
from ...engine.model.members import Members
from ...engine.model.model import Model
from .closing import closed
from .factors import Factors
from .jacobian import Differences
from .linear_algebra import LeastMove, dense
from .shooting import Shooting

_START_WIDTH, _GAP_ERROR = 10.0, 1e-3  # no prior on the start, and a year that closes
_COLUMNS_AT_ONCE, _DRAWS_CLOSED = 1000, 0.01


class Posterior:
    def __init__(self, shooting: Shooting, jacobian: Any, point: Floats, census_error: float) -> None:
        self.shooting, self.point = shooting, point
        starts = (0, len(point) - len(shooting.factors))
        self._widths = np.pad(shooting.factors.width, starts, constant_values=_START_WIDTH)
        self._errors = np.pad(shooting.errors(census_error), starts, constant_values=_GAP_ERROR)
        self._move = LeastMove(jacobian, self._widths**2, self._errors)

    @classmethod
    def of(cls, model: Model, threads: int | None) -> "Posterior":
        """Of a calibrated model, as factors on its own rates. One Jacobian takes less than storing the covariance."""
        if not model.calibration:
            raise InputError(
                "vary is 'calibration', and this model has none. Give the result of `calibrate` as the web."
            )
        record = json.loads(model.calibration)
        start = np.array(record["cycle_start"], float)
        shooting = Shooting(Factors.of(model, record["priors"], ~np.isnan(start)), ~np.isnan(start))
        point = np.append(np.zeros(len(shooting.factors)), start[shooting.residents])
        if np.isnan(shooting.misses(point[None])).any():
            raise SimulationError("The calibrated year cannot be run. Calibrate again.", np.nan, "")
        return cls(shooting, Differences(shooting, threads).at(point), point, record["census_error"])

    def record(self, priors: Mapping[str, float], census_error: float) -> str:
        """What `of` reads."""
        start = self.shooting.start(self.point[None])[0].tolist()
        start = [own if resident else None for own, resident in zip(start, self.shooting.residents, strict=True)]
        return json.dumps({"priors": priors, "census_error": census_error, "cycle_start": start}, ensure_ascii=False)

    def deviations(self) -> Floats:
        """Of the log factors."""
        count, explained = len(self.shooting.factors), []
        for first in range(0, count, _COLUMNS_AT_ONCE):
            own = slice(first, min(first + _COLUMNS_AT_ONCE, count))
            columns = dense(self._move.jacobian[:, own]) * self._widths[own]
            explained += list(
                (solve_triangular(self._move.cholesky[0], columns, lower=True, check_finite=False) ** 2).sum(axis=0)
            )
        return np.asarray(self._widths[:count] * np.sqrt(np.clip(1 - np.array(explained), 0, 1)))

    def draw(self, seed: int, members: range) -> Floats:
        """(member, factor). A draw of the prior is pulled to a draw of the data, and then has its year closed again."""
        points = []
        for member in members:
            rng = np.random.default_rng([seed, member])
            free, noise = rng.normal(0, self._widths), rng.normal(0, self._errors)
            points.append(self.point + free - self._move(self._move.jacobian @ free + noise))
        points_closed = closed(self.shooting, self._move.jacobian, self.point, np.array(points), _DRAWS_CLOSED)
        return np.exp(points_closed[:, : len(self.shooting.factors)])

    def members(self, model: Model, draws: Floats) -> Members:
        return Members(model, len(draws), self.shooting.factors.rates(np.log(draws)))
