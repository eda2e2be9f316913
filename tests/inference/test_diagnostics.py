import warnings

import numpy as np
import pytest
from scipy.signal import lfilter

from stormtail.inference.diagnostics import mixing

with warnings.catch_warnings(action="ignore", category=FutureWarning):
    import arviz


def autoregression(correlation, chains, length, seed=0):
    noise = np.random.default_rng(seed).normal(size=(chains, length + 500))
    return lfilter([1], [1, -correlation], noise)[:, 500:]


SERIES = {
    "independent": autoregression(0, 4, 500),
    "slow": autoregression(0.95, 4, 1001),
    "antithetic": autoregression(-0.5, 2, 800),
    "heavy": np.exp(3 * autoregression(0.6, 3, 600)),
    "repeats": np.repeat(autoregression(0.3, 2, 200), 4, axis=1),
    "apart": autoregression(0.5, 4, 300) + np.arange(4)[:, None],
    "one wide": autoregression(0, 4, 300) * np.array([[1], [1], [1], [4]]),
}


@pytest.mark.parametrize("name", SERIES)
def test_matches_arviz(name):
    draws = SERIES[name]
    found = mixing(draws[None])
    assert found.bulk_ess[0] == pytest.approx(arviz.ess(draws, method="bulk"), rel=0.01)
    assert found.tail_ess[0] == pytest.approx(
        arviz.ess(draws, method="tail", prob=(0.05, 0.95)), rel=0.01
    )
    assert found.rhat[0] == pytest.approx(arviz.rhat(draws), rel=1e-4)


def test_ess_of_one_chain_is_the_exact_one_on_average():
    ess = mixing(autoregression(0.8, 100, 4000)[:, None]).bulk_ess
    # The estimator's own bias is of the order of the correlation time over the length.
    assert ess.mean() == pytest.approx(4000 * 0.2 / 1.8, abs=4 * ess.std() / 10 + 9)


def test_a_stuck_chain_is_not_mistaken_for_a_perfect_one():
    found = mixing(np.ones((1, 2, 100)))
    assert (found.bulk_ess[0], found.rhat[0]) == (1, np.inf)
