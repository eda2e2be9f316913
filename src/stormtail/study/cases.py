"""The six cases of Jones et al. (2016). Directions are in degrees."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from stormtail.return_values.maxima import pareto_quantile

Vector = np.ndarray
Curve = Callable[[Vector], Vector]

PERIODS = 10  # maxima are of ten times the period of a sample


@dataclass(frozen=True)
class Case:
    """A known truth: generalised Pareto excesses whose shape, scale and rate vary."""

    shape: Curve
    scale: Curve
    relative_rate: Curve
    events: int

    def rates(self, centres: Vector) -> Vector:
        """The expected number of a sample's events in each of some equal bins."""
        rate = self.relative_rate(centres)
        return self.events * rate / rate.sum()

    def simulate(self, rng: Generator) -> tuple[Vector, Vector]:
        """Exactly `events` directions, drawn in proportion to the rate, and their excesses."""
        edges = np.linspace(0, 360, 36_001)
        cumulative = np.cumsum(np.append(0, self.rates((edges[1:] + edges[:-1]) / 2)))
        direction = np.interp(rng.uniform(0, cumulative[-1], self.events), cumulative, edges)
        rarity = rng.standard_exponential(self.events)
        return direction, pareto_quantile(self.shape(direction), self.scale(direction), rarity)


def _bump(theta: Vector, centre: float, width: float) -> Vector:
    """Not wrapped, so Case 3 jumps at north as the paper's does."""
    return np.exp(-0.5 * ((theta - centre) / width) ** 2)


def _harmonic_shape(theta: Vector) -> Vector:
    return -0.2 + np.sin(np.radians(theta - 30)) / 10


def _harmonic_scale(theta: Vector) -> Vector:
    """sin θ + cos 2θ + 2, factored so that rounding cannot take it below its zero at 270°."""
    sine = np.sin(np.radians(theta))
    return (1 + sine) * (3 - 2 * sine)


# Case 3 is printed only as a picture. These curves were fitted to it, to within 0.004.
def _bumpy_shape(theta: Vector) -> Vector:
    return -0.25 + _bump(theta, 30, 40) / 3


def _bumpy_scale(theta: Vector) -> Vector:
    bumps = (0.7293, 50, 20), (2.1879, 180, 10), (0.3647, 200, 40), (0.7293, 300, 20)
    return 0.9911 + np.sum([h * _bump(theta, m, s) for h, m, s in bumps], axis=0)


def _bumpy_rate(theta: Vector) -> Vector:
    bumps = (1.5742, 60, 50), (1.9711, 80, 20), (7.8928, 200, 10), (-2.27, 265, 52.45)
    return np.maximum(0, 2.2693 + np.sum([h * _bump(theta, m, s) for h, m, s in bumps], axis=0))


_SMALL = (
    Case(_harmonic_shape, _harmonic_scale, np.ones_like, 1000),
    Case(_harmonic_shape, _harmonic_scale, lambda theta: np.sin(np.radians(theta)) + 1.1, 1000),
    Case(_bumpy_shape, _bumpy_scale, _bumpy_rate, 1000),
)
CASES = dict(enumerate([*_SMALL, *(replace(case, events=5000) for case in _SMALL)], start=1))
