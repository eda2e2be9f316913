import numba
import numpy as np
import pytest

from stormtail.kernels.elementary import exp, log, log1p_remainder
from stormtail.kernels.lanes import WIDTH, load, store


@numba.njit(error_model="numpy")
def _apply(x, out):
    for i in range(0, len(x), WIDTH):
        value = load(x, i)
        store(out, (0, i), log(value))
        store(out, (1, i), exp(value))
        store(out, (2, i), log1p_remainder(value, 1.0 / (1.0 + value)))


def apply(x):
    room = np.resize(np.asarray(x, dtype=float), -(-len(x) // WIDTH) * WIDTH)
    out = np.empty((3, len(room)))
    _apply(room, out)
    return out[:, : len(x)]


def ulps(found, exact):
    return np.abs((found - exact) / np.spacing(exact)).max()


def test_log_is_within_a_few_ulp_of_numpy():
    rng = np.random.default_rng(1)
    near_one = 1 + rng.choice([-1, 1], 50_000) * 10 ** rng.uniform(-16, -0.1, 50_000)
    edges = np.outer([1, np.sqrt(2), np.sqrt(0.5), 2], [1 - 2e-16, 1, 1 + 3e-16]).ravel()
    x = np.concatenate([10 ** rng.uniform(-307, 308, 50_000), near_one, edges])
    assert ulps(apply(x)[0], np.log(x)) <= 3


def test_log_of_what_is_not_positive_is_nan():
    assert np.isnan(apply([0.0, -0.0, -1.0, np.nan, -np.inf])[0]).all()


def test_exp_is_within_a_few_ulp_of_numpy():
    rng = np.random.default_rng(2)
    x = np.concatenate([rng.uniform(-708, 709, 50_000), rng.normal(size=50_000), [0.0]])
    assert ulps(apply(x)[1], np.exp(x)) <= 3
    np.testing.assert_array_equal(apply([-1e9, 1e9, -np.inf, np.nan])[1], [0, np.inf, 0, np.nan])


@pytest.mark.parametrize("sign", [-1, 1])
def test_remainder_is_accurate_on_both_sides_of_its_series(sign):
    u = sign * np.geomspace(1e-12, 0.5, 500)
    series = sum((-u) ** k * (k + 1) / (k + 2) for k in range(70))
    np.testing.assert_allclose(apply(u)[2], series, rtol=1e-11)
