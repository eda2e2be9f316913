"""Links between a basis's linear predictor η and a family's parameter."""

import numpy as np

from stormtail.kernels.elementary import exp
from stormtail.kernels.jit import kernel
from stormtail.kernels.lanes import WIDTH, load, store
from stormtail.kernels.struct import Vector

IDENTITY, LOG = 0, 1
LINKS = {"identity": IDENTITY, "log": LOG}


def to_predictor(link: str, value: float) -> float:
    return float(np.log(value)) if LINKS[link] == LOG else value


def to_value(link: str, predictor: np.ndarray) -> np.ndarray:
    return np.exp(predictor) if LINKS[link] == LOG else predictor


@kernel
def invert(link: int, values: Vector, events: int) -> None:
    """Overwrite η with the parameter."""
    if link == LOG:
        for i in range(0, events, WIDTH):
            store(values, i, exp(load(values, i)))


@kernel
def chain(link: int, values: Vector, derivative: Vector, events: int, out: Vector) -> Vector:
    """Turn derivatives by the parameter into derivatives by η, using `out` if it needs room."""
    if link == IDENTITY:
        return derivative
    for i in range(0, events, WIDTH):
        store(out, i, load(derivative, i) * load(values, i))
    return out
