"""Birth, death and movement of a knot (Green 1995; Zanini et al. 2020). λ stays as it is.

A birth puts a knot anywhere, inserts it by `refinement`, and adds u to its coefficient. The paper
draws u from N(0, τ²) with τ set by hand. Here its mean and variance come from one scoring step at
the smaller model, so nothing needs tuning and the unit of the data does not matter. A death undoes
a birth, and its acceptance ratio is the inverse.
"""

import math

from numpy.random import Generator

from stormtail.covariates.layout import PARTITION
from stormtail.covariates.products import expand
from stormtail.covariates.refinement import coarsen, refine, relate
from stormtail.families.base import scores_of, values_of
from stormtail.families.links import chain
from stormtail.inference.chain import accept, acceptance_probability
from stormtail.inference.knot_state import KnotState, current, lay_out
from stormtail.inference.model import Block, Model
from stormtail.inference.posterior import (
    BOTH,
    beta_of,
    evaluate,
    log_likelihood,
    moved,
    penalty,
    place,
    switch,
    weights,
    within_bound,
)
from stormtail.kernels.jit import inline, kernel
from stormtail.kernels.lanes import WIDTH, first, load, splat, total, where
from stormtail.kernels.struct import Matrix, Vector

_WIDENING = 0.7  # of the precision of u, since its conditional is not quite normal
_BETA_SHAPE = 50.0
_FINER = 0.15  # half of the moves are shortened by this, to find sharp edges


@kernel
def _conditional(
    model: Model, state: KnotState, small: Block, large: Block, inserted: Vector, new: int
) -> tuple[float, float]:
    """The mean and precision of u, with the model at the smaller state and `inserted` = Gβ."""
    data, unit, room = model.data, state.vectors[2], state.at_events
    bump, before, after = room[0], room[1], room[2]
    for j in range(large.size):
        unit[j] = j == new
    expand(large.design, unit, bump)
    if state.sides[0].layout.degree == PARTITION:
        # A new cell takes ground from its neighbours too. For splines these two stay zero.
        expand(small.design, beta_of(model, small), before)
        expand(large.design, inserted, after)
    values, scores = values_of(data, small.parameter), scores_of(data)[small.parameter]
    scores = chain(small.link, values, scores, data.events, room[3])
    weights(model, small, True)
    slope = curvature = splat(0.0)
    for i in range(0, data.events, WIDTH):
        b, weight, inside = load(bump, i), load(model.event_work, i), first(data.events - i)
        score = load(scores, i) - weight * (load(after, i) - load(before, i))
        slope += where(inside, b * score, 0.0)
        curvature += where(inside, b * b * weight, 0.0)
    roughness = small.roughness[0]
    precision = total(curvature) + roughness
    return (total(slope) - roughness * inserted[new]) / precision, _WIDENING * precision


@inline
def _birth_ratio(state: KnotState, small: Block, deviation: float, precision: float) -> float:
    """The terms of a birth's log ratio but for the Jacobian and the penalised likelihood.

    The prior and the proposal of the knot's place cancel, as do the two factors of √(2π).
    """
    normalisers = 0.5 * math.log(small.roughness[0] / precision)
    return state.log_odds[small.size] + normalisers + 0.5 * precision * deviation * deviation


@inline
def _height(model: Model, block: Block) -> float:
    return log_likelihood(model) - penalty(model, block)


@kernel
def _visit(model: Model, block: Block, beta: Vector) -> float:
    """Go to `block` with `beta`, in the spare slots; the penalised log-likelihood there, or NaN."""
    switch(model, block)
    own = beta_of(model, block)
    for j in range(block.size):
        own[j] = beta[j]
    place(model, block)
    if not within_bound(model, block):
        return math.nan
    return evaluate(model, BOTH) - penalty(model, block)


@kernel
def _decide(
    model: Model, state: KnotState, block: Block, log_ratio: float, rng: Generator
) -> float:
    probability = acceptance_probability(log_ratio)
    if accept(probability, rng):
        state.now[0], state.now[1] = 1 - state.now[0], block.size
        block.gram_is_current[0] = 0
        moved(model, block)
    else:
        switch(model, block)
    return probability


@kernel
def _copy_knots(source: Matrix, target: Matrix, size: int, without: int) -> None:
    for axis in range(len(source)):
        for j in range(size):
            if j != without:
                target[axis, j - (j > without)] = source[axis, j]


@kernel
def _sort(knots: Matrix, size: int, carried: Vector) -> None:
    """Put knots in order of their first covariate, and `carried` with them."""
    for end in range(1, size):
        j = end
        while j > 0 and knots[0, j] < knots[0, j - 1]:
            carried[j], carried[j - 1] = carried[j - 1], carried[j]
            for axis in range(len(knots)):
                knots[axis, j], knots[axis, j - 1] = knots[axis, j - 1], knots[axis, j]
            j -= 1


@kernel
def birth(model: Model, state: KnotState, rng: Generator) -> float:
    """Returns the acceptance probability, as do the other moves."""
    here, there = state.sides[state.now[0]], state.sides[1 - state.now[0]]
    small, knots, beta = current(state), there.layout.knots, state.vectors[0]
    size = small.size
    _copy_knots(here.layout.knots, knots, size, size)
    for axis in range(len(knots)):
        knots[axis, size] = 360.0 * rng.random()
    new = 0
    while knots[0, new] <= knots[0, size] and new < size:
        new += 1
    _sort(knots, size + 1, beta)
    large = lay_out(there, size + 1)
    log_ratio = relate(state.refinement, here.layout, size, there.layout, new)
    refine(state.refinement, size, beta_of(model, small), beta)
    mean, precision = _conditional(model, state, small, large, beta, new)
    deviation = rng.standard_normal() / math.sqrt(precision)
    beta[new] += mean + deviation
    log_ratio += _birth_ratio(state, small, deviation, precision) - _height(model, small)
    if math.isnan(log_ratio + beta[new]):
        return 0.0
    return _decide(model, state, large, log_ratio + _visit(model, large, beta), rng)


@kernel
def death(model: Model, state: KnotState, rng: Generator) -> float:
    here, there = state.sides[state.now[0]], state.sides[1 - state.now[0]]
    large, beta, inserted = current(state), state.vectors[0], state.vectors[1]
    size, doomed = large.size - 1, int(large.size * rng.random())
    _copy_knots(here.layout.knots, there.layout.knots, size + 1, doomed)
    small = lay_out(there, size)
    log_ratio = -relate(state.refinement, there.layout, size, here.layout, doomed)
    if math.isnan(log_ratio):
        return 0.0
    coarsen(state.refinement, size, beta_of(model, large), beta)
    log_ratio -= _height(model, large)
    log_ratio += _visit(model, small, beta)
    if not math.isnan(log_ratio):
        refine(state.refinement, size, beta, inserted)
        mean, precision = _conditional(model, state, small, large, inserted, doomed)
        log_ratio -= _birth_ratio(state, small, beta[size] - mean, precision)
    return _decide(model, state, small, log_ratio, rng)


@kernel
def jump(model: Model, state: KnotState, rng: Generator) -> float:
    if rng.random() < state.birth_chance[state.now[1]]:
        return birth(model, state, rng)
    return death(model, state, rng)


@kernel
def shift(model: Model, state: KnotState, rng: Generator) -> float:
    """Move a knot, with its coefficient, by Beta(50, 50) − ½ of the circle. This is symmetric.

    In a partition, a second knot may move the opposite way, which leaves their edge where it is.
    """
    here, there = state.sides[state.now[0]], state.sides[1 - state.now[0]]
    block, knots, beta = current(state), there.layout.knots, state.vectors[0]
    size = block.size
    _copy_knots(here.layout.knots, knots, size, size)
    for j in range(size):
        beta[j] = beta_of(model, block)[j]
    moving, partner = int(size * rng.random()), int(size * rng.random())
    paired = here.layout.degree == PARTITION and partner != moving and rng.random() < 0.5
    length = 360.0 if paired or rng.random() < 0.5 else 360.0 * _FINER
    for axis in range(len(knots)):
        a, b = rng.standard_gamma(_BETA_SHAPE), rng.standard_gamma(_BETA_SHAPE)
        step = length * (a / (a + b) - 0.5)
        knots[axis, moving] = (knots[axis, moving] + step + 360.0) % 360.0
        if paired:
            knots[axis, partner] = (knots[axis, partner] - step + 360.0) % 360.0
    _sort(knots, size, beta)
    before, other = _height(model, block), lay_out(there, size)
    return _decide(model, state, other, _visit(model, other, beta) - before, rng)
