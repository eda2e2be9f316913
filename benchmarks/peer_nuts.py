"""The spline posterior under NumPyro's NUTS: non-centred, in float64."""

import time

import bench
import jax
import jax.numpy as jnp
import numpy as np
from numpyro.infer import MCMC, NUTS

from stormtail import Spline, TailFit

jax.config.update("jax_enable_x64", True)


def nuts(
    direction: np.ndarray, excess: np.ndarray, start: TailFit, seed: int
) -> tuple[list[np.ndarray], float, float]:
    """1,000 warm-up and 4,000 kept draws, from the last draw of `start`.

    Returns the coefficients of ξ and ν, the CPU seconds, and the part of them spent compiling.
    """
    spline = Spline()
    eigenvalues, vectors = np.linalg.eigh(spline.penalties()[0])
    rough = vectors[:, 1:] / np.sqrt(eigenvalues[1:])
    basis, grid = spline.matrix(direction[:, None]), spline.matrix(spline.grid())

    def coefficients(p: dict) -> jax.Array:
        return p["level"][:, None] + p["z"] @ rough.T * jnp.exp(-p["log_roughness"] / 2)[:, None]

    def potential(p: dict) -> jax.Array:
        beta = coefficients(p)
        (xi, nu), (xi_grid, nu_grid) = beta @ basis.T, beta @ grid.T
        u = xi * (1 + xi) * excess / nu
        inside = (
            jnp.min(jnp.array([x.min() for x in (xi + 0.5, xi_grid + 0.5, nu, nu_grid, 1 + u)])) > 0
        )
        density = jnp.sum(jnp.log((1 + xi) / nu) - (1 / xi + 1) * jnp.log1p(u))
        density += 1e-3 * jnp.sum(p["log_roughness"] - jnp.exp(p["log_roughness"]))
        return jnp.where(inside, jnp.sum(p["z"] ** 2) / 2 - density, jnp.inf)

    beta = np.array([draws[-1] for draws in start.draws.coefficients])
    roughness = np.array([draws[-1, 0] for draws in start.draws.roughness])
    z = beta @ vectors[:, 1:] * np.sqrt(eigenvalues[1:]) * np.sqrt(roughness)[:, None]
    initial = {"level": beta.mean(axis=1), "z": z, "log_roughness": np.log(roughness)}

    def sample() -> np.ndarray:
        mcmc = MCMC(
            NUTS(potential_fn=potential), num_warmup=1000, num_samples=4000, progress_bar=False
        )
        mcmc.run(jax.random.PRNGKey(seed), init_params=initial)
        return jax.block_until_ready(mcmc.get_samples())

    # JAX reports its compilation in wall time, so it is scaled by the share of a core that we got.
    spans: list[float] = []
    jax.monitoring.register_event_duration_secs_listener(
        lambda event, seconds, **_: spans.append(seconds) if "/compile/" in event else None
    )
    wall = time.perf_counter()
    draws, seconds = bench.timed(sample)
    compiling = sum(spans) * seconds / (time.perf_counter() - wall)
    return list(np.array(jax.vmap(coefficients)(draws)).transpose(1, 0, 2)), seconds, compiling
