"""Hamiltonian Monte Carlo that tunes itself: learn the whitening and the step, then sample."""

from numpy.random import Generator

from stormtail.inference import hamiltonian, mmala
from stormtail.inference.chain import Trace, new_trace
from stormtail.inference.model import Model
from stormtail.inference.whitening import whiten


def sample(model: Model, warmup: int, draws: int, thin: int, rng: Generator) -> Trace:
    """Warm-up is an mMALA pilot, two runs that each refit the whitening, and a last tuning."""
    tenth = max(warmup // 10, 2)
    trace, step = mmala.sample(model, 2 * tenth, 2 * tenth, 1, rng), 0.3
    stages = (tenth // 2, tenth, 1), (tenth // 2, 2 * tenth, 1), (2 * tenth, draws, thin)
    for stage in stages:
        system = whiten(model, trace)
        trace = new_trace(model, *stage, step=step, steps=1)
        hamiltonian.run(model, system, trace, rng)
        step = trace.steps[0]
    return trace
