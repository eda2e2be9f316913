"""What the workflow's rules need to know: packs of replicates, and what each job depends on."""

from functools import cache
from typing import Any

from stormtail.covariates.registry import BASES
from stormtail.fingerprint import code_hash
from stormtail.inference.settings import DEFAULTS
from stormtail.study.config import Study
from stormtail.study.methods import fit_arguments

# A fit passes through these, but no number depends on them.
_INCIDENTAL = ("errors", "version", "fingerprint", "storage", "stored_draws")
_BASIS_MODULES = {name: kind.__module__ for name, kind in BASES.items()}
_SITE_FAMILIES = ("gamma", "poisson", "quantile", "weibull_pareto")
_ONLY_FOR = {
    "inference.mle": {"mle"},
    "inference.mh": {"mh"},
    "inference.mmala": {"mmala", "hmc", "randell"},  # hmc's pilot run
    "inference.hmc": {"hmc"},
    "inference.random_walk": {"random_walk"},  # hmc takes it up only with two covariates
    "inference.printed": {"randell"},
    "inference.start": DEFAULTS.keys() - {"mle"},
}


def packs(study: Study) -> list[str]:
    """Replicates by job, as `first-last`. Full packs keep their names when replicates are added."""
    size = study.replicates_per_job
    firsts = range(1, study.replicates + 1, size)
    return [f"{first}-{min(first + size - 1, study.replicates)}" for first in firsts]


@cache
def code_of(*modules: str, without: tuple[str, ...] = ()) -> str:
    """A hash of the code behind some modules. In a rule's `params`, it reruns the rule."""
    barred = [*without, *(f"stormtail.{name}" for name in _INCIDENTAL)]
    return code_hash([f"stormtail.{module}" for module in modules], barred)


def fit_code(basis: str, scheme: str) -> str:
    """A hash of the code that one method runs, leaving out other bases and schemes."""
    unused = [module for name, module in _BASIS_MODULES.items() if name != basis]
    unused += [f"stormtail.{module}" for module, users in _ONLY_FOR.items() if scheme not in users]
    unused += [f"stormtail.families.{name}" for name in _SITE_FAMILIES]
    return code_of("study.fit", without=tuple(unused))


def fit_settings(study: Study, case: int, parameterisation: str, inference: str) -> dict[str, Any]:
    """Everything that determines a method's fits in a case, given its folders' names."""
    model = next(v for v in study.parameterisations if v.folder == parameterisation)
    method = next(v for v in study.inference if v.folder == inference)
    arguments = fit_arguments(case, model, method)
    return {
        "case": case,
        "parameterisation": model.label,
        "inference": method.label,
        "arguments": arguments,
        "maxima": study.maxima,
        "code": fit_code(model.name, arguments["inference"]),
    }
