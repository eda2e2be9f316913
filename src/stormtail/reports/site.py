"""A site's tables, figures and HTML report, and the index of many sites."""

from collections.abc import Mapping
from pathlib import Path

import yaml

from stormtail.plots.site import FIGURES, draw_figures
from stormtail.reports import design
from stormtail.reports.page import provenance, write_page
from stormtail.site.fitting import Progress
from stormtail.site.groups import STATUSES
from stormtail.site.levels import estimator
from stormtail.site.outputs import described, gather_sites, write_tables
from stormtail.site.results import SiteResults
from stormtail.site.settings import FIGURE_FOLDER, REPORT
from stormtail.storage import PathLike

_MODELS = {
    "gamma_pareto": "a gamma bulk with a generalised Pareto tail, averaged over thresholds",
    "weibull_pareto": "a truncated Weibull bulk with a generalised Pareto tail, and τ estimated",
}


def write_results(
    results: SiteResults, folder: PathLike, title: str = "site", progress: Progress | None = None
) -> None:
    """Write every table, every figure and `report.html`."""
    folder, fit = Path(folder), results.fit
    # An earlier report must not be left to stand beside newer tables.
    (folder / REPORT).unlink(missing_ok=True)
    write_tables(results, folder)
    words = {
        "period": f"{results.query.design_period:g}",
        "estimator": estimator(fit).replace("_", " "),
    }
    figures = {}
    for name in draw_figures(results, folder / FIGURE_FOLDER):
        _, heading, caption = FIGURES[name]
        figures[name] = folder / FIGURE_FOLDER / f"{name}.png", heading, caption.format(**words)
        if progress:
            progress("Drawing figures", len(figures) / len(FIGURES))
    settings = {k: v for k, v in described(results).items() if k not in ("record", "warnings")}
    used = {*results.return_values["status"], *results.design_criteria["status"]}
    write_page(
        "site.html",
        folder / REPORT,
        name=title,
        results=results,
        design=design,
        model=_MODELS[fit.model.model],
        statuses={name.replace("_", " "): text for name, text in STATUSES.items() if name in used},
        figures=figures,
        provenance=provenance() | {"Seed": fit.seed, "Fitting": f"{fit.seconds:.0f} CPU seconds"},
        settings=yaml.safe_dump(settings, sort_keys=False, default_flow_style=None),
        **words,
    )


def write_index(sites: Mapping[str, Path], folder: Path, title: str, seed: int) -> None:
    """Gather many sites' tables, and write a page that leads to each one's report."""
    values, warnings = gather_sites(sites, folder, seed)
    omni = values[(values["sector"] == "omni") & (values["season"] == "all")]
    write_page(
        "sites.html",
        folder / REPORT,
        name=title,
        table=design.by_period(omni, "site", "Site").fillna("-"),
        reports={
            site: (own / REPORT).relative_to(folder).as_posix() for site, own in sites.items()
        },
        warnings=warnings,
        provenance=provenance() | {"Seed": seed},
    )
