"""Helpers that several test modules share."""

from functools import cache
from pathlib import Path

import numba
import numpy as np
import pandas as pd
from scipy import stats

from stormtail.covariates.registry import parameterisation
from stormtail.families.generalised_pareto import GeneralisedPareto
from stormtail.inference.model import Problem, Term

ROOT = Path(__file__).parent.parent
BASES = ["constant", "spline", "fourier", "gaussian_process"]


def reference(name):
    return pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv")


@cache
def exposed(kernel):
    """A kernel in a form that Python can call."""
    return numba.njit(lambda *arguments: kernel(*arguments))


def tail_problem(direction, excess, basis, link="identity", season=None):
    points = np.column_stack([direction] if season is None else [direction, season])
    basis = parameterisation(basis, points.shape[1])
    return Problem(
        GeneralisedPareto(), (Term(basis), Term(basis, link)), np.asarray(excess), points
    )


def pareto_log_density(excess, shape, adjusted_scale):
    return stats.genpareto.logpdf(excess, shape, scale=adjusted_scale / (1 + shape))
