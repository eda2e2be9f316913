"""The level that events from a set of bins exceed a given number of times on average."""

import math

import numpy as np
from numpy.typing import ArrayLike

from stormtail.kernels.elementary import exp, log1p_remainder
from stormtail.kernels.jit import entry, kernel
from stormtail.kernels.lanes import LONG, load_long, splat_long, total, where
from stormtail.kernels.struct import Matrix, Vector


@kernel
def _exceedances(
    level: float, rate: Vector, threshold: Vector, shape: Vector, scale: Vector
) -> tuple[float, float]:
    """Σ rate·S(level), and minus its derivative."""
    count = slope = splat_long(0.0)
    for i in range(0, len(rate), LONG):
        excess, per_sigma = level - load_long(threshold, i), 1.0 / load_long(scale, i)
        w = where(excess > 0.0, excess * per_sigma, 0.0)
        u = load_long(shape, i) * w
        per_g = 1.0 / (1.0 + u)
        expected = load_long(rate, i) * exp(w * (0.0 - per_g - u * log1p_remainder(u, per_g)))
        # Past the end point, or with no scale, this is NaN, and there are no such events.
        counted = expected > 0.0
        count += where(counted, expected, 0.0)
        slope += where(counted & (excess > 0.0), expected * per_sigma * per_g, 0.0)
    return total(count), total(slope)


@entry
def _solve(
    rate: Matrix, threshold: Matrix, shape: Matrix, scale: Matrix, target: Vector, out: Vector
) -> None:
    """Newton's method on the log of the count, kept in a bracket and begun at the last answer."""
    level = math.nan
    for row in range(len(out)):
        r, u = rate[row % len(rate)], threshold[row % len(threshold)]
        xi, sigma = shape[row % len(shape)], scale[row % len(scale)]
        least, reach, events = math.inf, 0.0, 0.0
        for i in range(len(r)):
            if r[i] > 0.0:
                least, reach, events = min(least, u[i]), max(reach, sigma[i]), events + r[i]
        if not events > target[row]:
            out[row] = math.nan
            continue
        low, high, out[row] = least, math.inf, math.nan
        level = level if level > least else least + reach
        for _ in range(300):
            count, slope = _exceedances(level, r, u, xi, sigma)
            low, high = (level, high) if count > target[row] else (low, level)
            miss = math.log(count / target[row]) if count > 0.0 else math.nan
            newton = level + miss * count / slope
            # Convergence is quadratic, so a last step from this close is exact to about 10⁻⁸.
            if abs(miss) < 1e-4 or high - low < 1e-14 * (abs(level) + reach):
                out[row] = level = newton if low <= newton <= high else level
                break
            furthest = min(high, low + 3 * (low - least + reach))
            level = newton if low < newton < furthest else 0.5 * (low + furthest)


def return_levels(
    rate: ArrayLike, shape: ArrayLike, scale: ArrayLike, target: ArrayLike, threshold: ArrayLike = 0
) -> Vector:
    """For each row, the x at which Σ rate·S(x − threshold) over the columns equals `target`.

    Arrays have a column for each bin and a row for each draw, or one row for all. The maximum is
    below x with probability exp(−target). The answer is NaN where there are too few events.
    A `target` of shape (k, 1) gives k answers for each row, in an array of shape (k, rows).
    """
    arrays = [np.atleast_2d(values) for values in (rate, threshold, shape, scale)]
    bins = max(array.shape[1] for array in arrays)
    rows = np.broadcast_shapes(np.shape(target), *(array.shape[:1] for array in arrays))
    filled = [np.zeros((len(array), -(-bins // LONG) * LONG)) for array in arrays]
    for room, array in zip(filled, arrays, strict=True):
        room[:, :bins] = array
    out, targets = np.empty(rows), np.full(rows, target, dtype=float).ravel()
    _solve(filled[0], filled[1], filled[2], filled[3], targets, out.ravel())
    return out
