"""The coverage study: whole analyses of simulated hindcasts, against their known return values."""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stormtail.errors import StormtailError
from stormtail.records.record import Record
from stormtail.records.times import season_of
from stormtail.return_values.arcs import sectors
from stormtail.return_values.sectors import OMNI
from stormtail.site import simulation
from stormtail.site.checks import convergence
from stormtail.site.fitting import fit_site
from stormtail.site.groups import Groups
from stormtail.site.levels import draw_levels, summarise
from stormtail.site.settings import SiteModel
from stormtail.storage import PathLike, read_parquet, write_parquet
from stormtail.storms.picking import find_storms
from stormtail.study.streams import seed_for
from stormtail.tables import write_table

POPULATED = 0.02  # an octant's least share of the storms, by the truth
POOLED = "octants"


def simulated_record(years: float, rng: np.random.Generator) -> Record:
    """A simulated hindcast, as the reader would give it."""
    table = simulation.simulate_hindcast(years, rng)
    table["season"] = season_of(table["time"].to_numpy().astype("M8[s]").astype(np.int64))
    span = len(table) * simulation.STEP_HOURS / (24 * 365.25)
    return Record(table, "series", span, 0.1, simulation.STEP_HOURS, 1.0, 0.0, (), (), ())


def _score(record: Record, model: SiteModel, period: float, seed: int) -> dict[str, dict[str, Any]]:
    fit = fit_site(find_storms(record), model, seed)
    groups = Groups(fit)
    wanted = {at: [period] for at in groups if at[1] == 0 and groups.usable[at]}
    levels = {at: rows[0] for at, rows in draw_levels(fit, groups, wanted).items()}
    mixing = convergence(fit, groups, levels, period).set_index("sector")
    return {
        groups.name(at): summarise(levels.get(at), groups.status[at])
        | {name: mixing[name].get(groups.name(at), np.nan) for name in ("rhat", "ess")}
        for at in groups
        if at[1] == 0
    }


def run_pack(path: PathLike, pack: str, settings: Mapping[str, Any], seed: int) -> None:
    """Analyse the replicates `first-last` by one model. Every model sees the same records."""
    first, last = map(int, pack.split("-"))
    period, model, arcs = settings["period"], SiteModel(**settings["model"]), sectors()
    truth = {
        name: simulation.true_level(period, *bounds)
        for name, bounds in zip(arcs.labels, arcs.bounds, strict=True)
        if simulation.true_rate(*bounds) >= POPULATED * simulation.true_rate()
    }
    rows = []
    for replicate in range(first, last + 1):
        rng = np.random.default_rng(seed_for(seed, "record", replicate))
        record, started = simulated_record(settings["years"], rng), time.process_time()
        try:
            scores = _score(record, model, period, seed_for(seed, "fit", replicate))
        except StormtailError as error:
            print(f"replicate {replicate}: {error}")
            nothing = summarise(None, "failed") | {"rhat": np.nan, "ess": np.nan}
            scores = dict.fromkeys(truth, nothing)
        about = {"model": settings["label"], "replicate": replicate}
        cost = {"seconds": time.process_time() - started}
        rows += [
            about | {"sector": name, "truth": truth[name]} | scores[name] | cost for name in truth
        ]
    write_parquet(path, pa.Table.from_pylist(rows), "coverage", settings, seed)


def summary(intervals: pd.DataFrame) -> pd.DataFrame:
    """Coverage, width and bias, with Monte Carlo errors. An interval that is missing has missed.

    Octants of one record are not independent, so they are averaged before the error is taken.
    """
    truth = intervals["truth"]
    scores = intervals.assign(
        coverage=((intervals["lower"] <= truth) & (truth <= intervals["upper"])).astype(float),
        width=intervals["upper"] - intervals["lower"],
        bias=intervals["value"] - truth,
        missing=intervals["value"].isna(),
    )
    pooled = scores[scores["sector"] != OMNI].assign(sector=POOLED, truth=np.nan)
    ordered = pd.concat(
        [scores[scores["sector"] == OMNI], pooled, scores[scores["sector"] != OMNI]]
    )
    rows = []
    for (sector, model), part in ordered.groupby(["sector", "model"], sort=False):
        each = part.groupby("replicate")[["coverage", "width", "bias"]].mean()
        row = {"sector": sector, "model": model, "truth": part["truth"].iloc[0]}
        medians = {f"median_{name}": part[name].median() for name in ("ess", "seconds")}
        for name in each:
            row |= {name: each[name].mean(), f"{name}_mcse": each[name].sem()}
        rows.append(row | {"missing": part["missing"].sum(), **medians})
    return pd.DataFrame(rows)


def write_tables(
    parts: Sequence[PathLike], folder: Path, settings: Mapping[str, Any], seed: int
) -> None:
    intervals = pd.concat([read_parquet(path, "coverage")[0].to_pandas() for path in parts])
    table = pa.Table.from_pandas(intervals, preserve_index=False)
    write_parquet(folder / "intervals.parquet", table, "intervals", settings, seed)
    write_table(summary(intervals), folder / "summary_coverage", settings, seed)
