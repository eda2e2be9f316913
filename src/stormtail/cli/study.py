"""`stormtail study`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from stormtail.cli.workflow import find_config, read_config, run_workflow


def study(
    context: typer.Context,
    config: Annotated[
        str, typer.Option(help="A YAML file, or a bundled config's name, such as quick.")
    ] = "config",
    out: Annotated[Path, typer.Option(help="Results go to results/NAME in this folder.")] = Path(),
    cores: Annotated[int | None, typer.Option(min=1, help="By default, all.")] = None,
    profile: Annotated[
        str | None, typer.Option(help="slurm, cluster, or a Snakemake profile of your own.")
    ] = None,
) -> None:
    """Run a simulation study: by default, all of Jones et al. (2016).

    The same command resumes an interrupted study. Arguments after -- go to Snakemake.
    """
    from stormtail.study.config import check_config

    path = find_config(config)
    checked = check_config(read_config(path), str(path))
    print(f"Study {checked.name}: results go to {out / 'results' / checked.name}", file=sys.stderr)
    run_workflow(path, out, cores, profile, context.args)
