"""Likelihood passes for any family. A new family adds a branch on `data.family` to each."""

from stormtail.families import generalised_pareto
from stormtail.families.base import Observations
from stormtail.kernels.jit import kernel
from stormtail.kernels.struct import Vector


@kernel
def likelihood(data: Observations, wanted: int) -> float:
    """Fill in what is `wanted` (DENSITY, SCORES) and return the log-likelihood, or NaN."""
    return generalised_pareto.likelihood(data, wanted)


@kernel
def information(data: Observations, parameter: int, capped: bool, out: Vector) -> None:
    """Each event's weighted expected information, kept finite at the bounds if `capped`."""
    generalised_pareto.information(data, parameter, capped, out)
