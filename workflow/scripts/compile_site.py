from stormtail.jobs import logged
from stormtail.site.warm import warm

with logged(snakemake.log[0]):
    warm(snakemake.params.models)
