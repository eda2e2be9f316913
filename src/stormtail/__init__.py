"""Extremes that vary with direction and season."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stormtail.errors import ConvergenceWarning, FitError, InputError, StormtailError
from stormtail.version import __version__

if TYPE_CHECKING:
    from stormtail.covariates.constant import Constant
    from stormtail.covariates.fourier import Fourier
    from stormtail.covariates.free_knots import Bars, Voronoi
    from stormtail.covariates.gaussian_process import GaussianProcess
    from stormtail.covariates.octants import Octants
    from stormtail.covariates.spline import Spline
    from stormtail.covariates.tensor import Tensor
    from stormtail.plots.traces import plot_traces
    from stormtail.tail import fit_tail
    from stormtail.tail_fit import TailFit, load_fit

# Imported on first use, so that a job pays only for what it needs.
_HOMES = {
    "Bars": "covariates.free_knots",
    "Constant": "covariates.constant",
    "Fourier": "covariates.fourier",
    "GaussianProcess": "covariates.gaussian_process",
    "Octants": "covariates.octants",
    "Spline": "covariates.spline",
    "TailFit": "tail_fit",
    "Tensor": "covariates.tensor",
    "Voronoi": "covariates.free_knots",
    "fit_tail": "tail",
    "load_fit": "tail_fit",
    "plot_traces": "plots.traces",
}

__all__ = [
    "Bars",
    "Constant",
    "ConvergenceWarning",
    "FitError",
    "Fourier",
    "GaussianProcess",
    "InputError",
    "Octants",
    "Spline",
    "StormtailError",
    "TailFit",
    "Tensor",
    "Voronoi",
    "__version__",
    "fit_tail",
    "load_fit",
    "plot_traces",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stormtail' has no attribute {name!r}")
    return getattr(import_module(f"stormtail.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
