"""Directional design criteria that share out the omnidirectional risk.

The omnidirectional T-year value is not exceeded in T years with probability 1/e. A structure built
to each sector's own T-year value would fail several times as often. These criteria give every
sector an equal share instead, so that their non-exceedance probabilities multiply to 1/e.
"""

import math

import numpy as np
import pandas as pd

from stormtail.kernels.struct import Cube, Matrix, Vector
from stormtail.site.fit import SiteFit
from stormtail.site.groups import Groups
from stormtail.site.levels import draw_levels, estimator, summarise

_DRAWS = 1000


def _rates(fit: SiteFit, groups: Groups, levels: Matrix) -> Cube:
    """Exceedances a year by period, sector and draw, of a level for each period and sector."""
    shares = [groups.shares((sector, 0)) for sector in range(1, len(groups.sectors.labels))]
    batches = []
    for climate in fit.climates(_DRAWS):
        parts = zip((climate.within(part) for part in shares), levels.T, strict=True)
        batches.append([[part.exceedances(x).sum(axis=1) for x in own] for part, own in parts])
    return np.concatenate(batches, axis=2).swapaxes(0, 1)


def design_criteria(
    fit: SiteFit, groups: Groups, status: np.ndarray, periods: Vector, omni: Vector
) -> pd.DataFrame:
    """A row for each period and sector. `omni` holds the omnidirectional values.

    A sector with too few storms has no criterion. It is taken to be built to the omnidirectional
    value, and its risk at that level comes out of the budget before the rest is shared.
    """
    usable, count = groups.usable[1:, 0], len(groups.sectors.names)
    columns = ["sector", "return_period", "value", "lower", "upper", "status", "non_exceedance"]
    columns += ["sector_period", "combined_period", "estimator", "model"]
    periods, omni = periods[np.isfinite(omni)], omni[np.isfinite(omni)]
    if not (usable.any() and len(periods)):
        return pd.DataFrame(columns=columns)
    built = np.repeat(omni[:, None], count, axis=1)
    rate = np.zeros(built.shape) if usable.all() else np.median(_rates(fit, groups, built), axis=2)
    left = np.maximum(1 / periods - rate[:, ~usable].sum(axis=1), 1e-3 / periods)
    rate[:, usable] = (left / usable.sum())[:, None]
    wanted = {(int(s) + 1, 0): (1 / rate[:, s]).tolist() for s in np.flatnonzero(usable)}
    levels = draw_levels(fit, groups, wanted)

    rows = []
    for k, period in enumerate(periods):
        for s, sector in enumerate(groups.sectors.names):
            at = (s + 1, 0)
            row = summarise(levels[at][k] if at in levels else None, status[at])
            built[k, s] = np.nan_to_num(row["value"], nan=omni[k])
            row |= {
                "non_exceedance": math.exp(-period * rate[k, s]),
                "sector_period": 1 / rate[k, s] if usable[s] else np.nan,
            }
            rows.append({"sector": sector, "return_period": period} | row)
    combined = 1 / np.median(_rates(fit, groups, built).sum(axis=1), axis=1)
    table = pd.DataFrame(rows).assign(combined_period=np.repeat(combined, count))
    return table.assign(estimator=estimator(fit), model=fit.model.model)[columns]
