import numpy as np
import pytest
from site_support import QUICK, simulated_storms

from stormtail import SiteModel, design_values, fit_site


@pytest.fixture(scope="session")
def storms():
    return simulated_storms(2500, np.random.default_rng(5))


@pytest.fixture(scope="session")
def fit(storms):
    return fit_site(storms, SiteModel(**QUICK), seed=1)


@pytest.fixture(scope="session")
def results(fit):
    return design_values(fit, periods=[0.5, 10, 100])
