from stormtail.jobs import logged
from stormtail.study.fit import warm

with logged(snakemake.log[0]):
    warm(snakemake.params.schemes)
