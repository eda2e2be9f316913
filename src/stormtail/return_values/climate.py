"""Draws of a site's storm climate, cell by cell, and how often it exceeds a level."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stormtail.kernels.struct import Cube, Matrix, Vector
from stormtail.return_values.levels import return_levels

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
    storm_rate: Matrix
    probability: Vector  # τ
    edges: Cube  # draw, edge, cell: from the least size of a storm up to the threshold

    @property
    def threshold(self) -> Matrix:
        return self.edges[:, -1]

    @cached_property
    def _slice_rates(self) -> Cube:
        return -np.diff(slice_survival(self.probability))[:, :, None] * self.storm_rate[:, None]

    def within(self, shares: Vector) -> "Climate":
        """The storms of a sector or season, given how much of each cell lies in it."""
        cells = np.flatnonzero(shares)
        return Climate(
            self.exceedance_rate[:, cells] * shares[cells],
            self.shape[:, cells],
            self.scale[:, cells],
            self.storm_rate[:, cells] * shares[cells],
            self.probability,
            self.edges.take(cells, axis=2),
        )

    def levels(self, periods: Vector) -> Matrix:
        """The level exceeded once in each period (a row) under each draw (a column).

        NaN means that the period has too few storms.
        """
        tail = self.exceedance_rate, self.shape, self.scale, self.threshold
        result = return_levels(*tail[:3], 1 / periods[:, None], self.threshold)
        in_bulk = ~(result >= self.threshold.max(axis=1))
        again, draws = in_bulk.any(axis=1), np.flatnonzero(in_bulk.any(axis=0))
        if again.any():
            # A uniform distribution is generalised Pareto with shape −1.
            edges, slices = self.edges[draws], self._slice_rates[draws]
            bulk = slices, np.full_like(slices, -1), np.diff(edges, axis=1), edges[:, :-1]
            rate, shape, scale, threshold = (
                np.hstack([above[draws], below.reshape(len(draws), -1)])
                for above, below in zip(tail, bulk, strict=True)
            )
            target = 1 / periods[again, None]
            result[np.ix_(again, draws)] = return_levels(rate, shape, scale, target, threshold)
        return result

    def exceedances(self, level: float) -> Matrix:
        """How many storms a year exceed a level, for each draw and cell."""
        growth = np.maximum(level - self.threshold, 0) / self.scale
        shape = np.where(self.shape == 0, 1e-100, self.shape)
        with np.errstate(divide="ignore"):
            rarity = np.log1p(np.maximum(shape * growth, -1)) / shape
        result = self.exceedance_rate * np.exp(-rarity)
        draw, cell = np.nonzero(self.threshold > level)
        edges = self.edges[draw, :, cell]
        above = np.clip((edges[:, 1:] - level) / np.maximum(np.diff(edges), 1e-300), 0, 1)
        result[draw, cell] += np.einsum("ij,ij->i", above, self._slice_rates[draw, :, cell])
        return result
