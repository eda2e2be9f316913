"""Draws of a site's storm climate, cell by cell, and how often it exceeds a level."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stormtail.kernels.struct import Cube, Matrix, Vector
from stormtail.return_values.levels import Bins, count_above, new_bins, solve

SLICES = 8


def slice_survival(probability: Vector) -> Matrix:
    """For each τ, the chance that a storm exceeds each edge of the slices: from 1 to 1 − τ."""
    return (1 - probability[:, None]) ** np.linspace(0, 1, SLICES + 1)


@dataclass(frozen=True)
class Climate:
    """Arrays have a row for each draw and a column for each cell. Rates are in storms a year.

    Above the threshold, sizes are generalised Pareto. Below it the bulk is cut into slices at its
    quantiles, with sizes taken as uniform in each. Only a short period in a quiet sector or month
    reaches down there.
    """

    exceedance_rate: Matrix
    shape: Matrix
    scale: Matrix
    bulk_rate: Matrix  # of the storms below the threshold
    probability: Vector  # τ
    edges: Cube  # draw, edge, cell: from the least size of a storm up to the threshold

    @property
    def threshold(self) -> Matrix:
        return self.edges[:, -1]

    @cached_property
    def _bins(self) -> Bins:
        return new_bins(
            -np.diff(slice_survival(self.probability)) / self.probability[:, None],
            rate=self.exceedance_rate,
            threshold=self.threshold,
            shape=self.shape,
            scale=self.scale,
            bulk_rate=self.bulk_rate,
            edges=self.edges,
        )

    def within(self, shares: Vector) -> "Climate":
        """The storms of a sector or season, given how much of each cell lies in it."""
        cells = np.flatnonzero(shares)
        return Climate(
            self.exceedance_rate[:, cells] * shares[cells],
            self.shape[:, cells],
            self.scale[:, cells],
            self.bulk_rate[:, cells] * shares[cells],
            self.probability,
            self.edges.take(cells, axis=2),
        )

    def levels(self, periods: Vector) -> Matrix:
        """The level exceeded once in each period (a row) under each draw (a column).

        NaN means that the period has too few storms.
        """
        out = np.empty((len(periods), len(self.shape)))
        solve(self._bins, np.repeat(1.0 / periods, len(self.shape)), out.ravel(), np.zeros(0))
        return out

    def exceedances(self, level: float) -> Matrix:
        """How many storms a year exceed a level, for each draw and cell."""
        out = np.empty(self._bins.rate.shape)
        count_above(self._bins, float(level), out)
        return out[:, : self.shape.shape[1]]
