"""A study's methods: labelled parameterisations and schemes, and how long their chains are."""

import re
from dataclasses import dataclass
from typing import Any

from stormtail.fingerprint import digest
from stormtail.inference.settings import scheme

# A study runs one chain, as the paper does. Thinning keeps its diagnostics cheap.
_CHAIN = {"draws": 2000, "chains": 1, "warmup": 1000}

# Iterations a kept draw for mMALA in Cases 1 to 6: what gives a median ESS above 400 with room to
# spare. MH gets the same. Case 2 needs most: ν is at its bound where there are fewest events.
_THIN = {
    "constant": (1, 1, 1, 1, 1, 1),
    "spline": (6, 18, 5, 4, 6, 4),
    "fourier": (6, 12, 5, 4, 5, 4),
    "gaussian_process": (4, 7, 5, 3, 3, 3),
}


@dataclass(frozen=True)
class Variant:
    """An entry of `parameterisations` or `inference`: a name, its settings, and a label."""

    label: str
    name: str
    settings: dict[str, Any]

    @property
    def folder(self) -> str:
        """The label, made safe for a path on any file system."""
        plain = re.sub(r"[^a-z0-9_]+", "-", self.label.lower()).strip("-")
        return plain if plain == self.label else f"{plain}-{digest([self.label])[:6]}".lstrip("-")

    def described(self) -> dict[str, Any]:
        return {"label": self.label, "name": self.name, **self.settings}


def model_arguments(parameterisation: Variant) -> dict[str, Any]:
    """The arguments of `fit_tail` that describe the model."""
    basis = dict(parameterisation.settings)
    others: dict[str, Any] = {key: basis.pop(key) for key in ("link", "prior") if key in basis}
    return {"parameterisation": {"name": parameterisation.name, **basis}, **others}


def fit_arguments(case: int, parameterisation: Variant, inference: Variant) -> dict[str, Any]:
    """All the arguments of `fit_tail` but the data and the seed."""
    name = scheme(inference.name, {}).name
    defaults = {} if name == "mle" else dict(_CHAIN)
    if name in ("mh", "mmala"):
        defaults["thin"] = _THIN[parameterisation.name][case - 1]
    settings = scheme(name, defaults | inference.settings).settings()
    return {**model_arguments(parameterisation), "inference": settings.pop("name"), **settings}
