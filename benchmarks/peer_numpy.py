"""Spline mMALA as one would first write it: dense matrices and plain NumPy."""

import numpy as np
from scipy.linalg import cho_solve, solve_triangular

from stormtail import Spline


def mmala(
    direction: np.ndarray,
    excess: np.ndarray,
    start: list[np.ndarray],
    steps: list[float],
    iterations: int,
    rng: np.random.Generator,
) -> float:
    """Run from the coefficients `start` of ξ and ν. Returns the share of moves accepted."""
    spline = Spline()
    basis, grid = spline.matrix(direction[:, None]), spline.matrix(spline.grid())
    penalty, beta, accepted = spline.penalties()[0], list(start), 0

    def state(betas: list[np.ndarray], k: int, roughness: float) -> tuple | None:
        """The log posterior, and the mean and precision factor of block k's proposal."""
        xi, nu = basis @ betas[0], basis @ betas[1]
        g = 1 + xi * (1 + xi) * excess / nu
        lower = (-0.5, 0)[k]
        if (grid @ betas[k]).min() <= lower or (xi, nu)[k].min() <= lower or g.min() <= 0:
            return None
        log_g = np.log(g)
        if k == 0:
            score = 1 / (1 + xi) + (log_g - (1 + 2 * xi) * (g - 1) / g) / xi**2
            weight = 1 / (1 + xi) ** 2
        else:
            score = ((1 / xi + 1) * (g - 1) / g - 1) / nu
            weight = 1 / (nu**2 * (1 + 2 * xi))
        pull = roughness * penalty @ betas[k]
        density = np.sum(np.log((1 + xi) / nu) - (1 / xi + 1) * log_g) - betas[k] @ pull / 2
        root = np.linalg.cholesky(basis.T @ (weight[:, None] * basis) + roughness * penalty)
        drift = cho_solve((root, True), basis.T @ score - pull)
        return density, betas[k] + steps[k] ** 2 / 2 * drift, root

    def log_proposal(to: np.ndarray, mean: np.ndarray, root: np.ndarray, k: int) -> float:
        return np.log(np.diag(root)).sum() - np.sum((root.T @ (to - mean) / steps[k]) ** 2) / 2

    for _ in range(iterations):
        for k in range(2):
            roughness = rng.gamma(1e-3 + 49 / 2, 1 / (1e-3 + beta[k] @ penalty @ beta[k] / 2))
            here, mean, root = state(beta, k, roughness)
            proposal = list(beta)
            proposal[k] = mean + steps[k] * solve_triangular(root.T, rng.standard_normal(50))
            if there := state(proposal, k, roughness):
                forward = log_proposal(proposal[k], mean, root, k)
                backward = log_proposal(beta[k], *there[1:], k)
                if np.log(rng.random()) < there[0] - here + backward - forward:
                    beta, accepted = proposal, accepted + 1
    return accepted / (2 * iterations)
