from pathlib import Path

from stormtail.jobs import logged
from stormtail.plots.study import draw

with logged(snakemake.log[0]):
    tables = Path(snakemake.input.tables[0]).parent
    draw(snakemake.wildcards.figure, tables, snakemake.output.pdf, snakemake.output.png)
