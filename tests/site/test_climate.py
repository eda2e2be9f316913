"""Sectors, months and the integration over cells, against SciPy and exact answers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from stormtail import InputError
from stormtail.return_values.arcs import MONTHS, sectors
from stormtail.return_values.climate import Climate, slice_survival


@given(st.integers(2, 36) | st.lists(st.integers(0, 50), min_size=2, max_size=12, unique=True))
def test_sectors_divide_the_circle(spec):
    arcs = sectors(spec if isinstance(spec, int) else [7 * k + 0.3 for k in spec])
    shares = arcs.shares(48)
    np.testing.assert_allclose(shares[1:].sum(axis=0), 1)
    fine = arcs.contain((np.arange(48_000) + 0.5) * 360 / 48_000)
    np.testing.assert_allclose(fine.reshape(len(shares), 48, -1).mean(axis=2), shares, atol=1.1e-3)


def test_octants_are_centred_and_months_are_the_calendars():
    octants = sectors()
    named = [octants.names[k] for k in octants.contain(np.array([337.5, 22.4, 22.5]))[1:].argmax(0)]
    assert named == ["N", "N", "NE"]
    np.testing.assert_allclose(MONTHS.shares(24).mean(axis=1)[1:3] * 365.25, [31, 28.25])


@pytest.mark.parametrize("spec", [1, 37, [10], [0, 360], [0, 2], [0, 400], "NW", True, 8.5])
def test_bad_sectors_are_refused(spec):
    with pytest.raises(InputError, match="sectors"):
        sectors(spec)


TAU = 0.7
RNG = np.random.default_rng(4)
RATE, SHAPE, SCALE, LOCATION = RNG.uniform([0.1, -0.4, 0.5, 1], [1, 0.3, 2, 3], (21, 4)).T
BULK = stats.gamma(2.0, LOCATION, SCALE)
CLIMATE = Climate(
    (1 - TAU) * RATE[None],
    SHAPE[None],
    SCALE[None],
    TAU * RATE[None],
    np.array([TAU]),
    BULK.isf(slice_survival(np.array([TAU])).T)[None],
)


def exact_rate(level):
    tail = (1 - TAU) * stats.genpareto.sf(level, SHAPE, BULK.ppf(TAU), SCALE)
    return RATE * np.where(level > BULK.ppf(TAU), tail, BULK.sf(level))


@pytest.mark.parametrize(("period", "tolerance"), [(0.15, 5e-3), (0.4, 5e-3), (100, 1e-7)])
def test_levels_match_scipy_in_the_tail_and_in_the_bulk(period, tolerance):
    """In the bulk, a chord across a slice misses the curve by under 1% of its rate."""
    shares = np.linspace(0.5, 1, len(RATE))
    exact = optimize.brentq(lambda x: exact_rate(x) @ shares - 1 / period, 0, 1e3, xtol=1e-12)
    level = CLIMATE.within(shares).levels(np.array([period])).item()
    assert level == pytest.approx(exact, rel=tolerance)
    assert CLIMATE.exceedances(level) @ shares == pytest.approx(1 / period)


def test_a_period_with_less_than_one_storm_has_no_level():
    levels = CLIMATE.levels(np.array([0.99, 1.01]) / RATE.sum())[:, 0]
    assert np.isnan(levels[0])
    assert LOCATION.min() < levels[1] < LOCATION.max()
