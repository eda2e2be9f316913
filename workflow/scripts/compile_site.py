from stormtail.jobs import logged
from stormtail.site.warm import warm
from stormtail.storage import write_text

with logged(snakemake.log[0]):
    warm(snakemake.params.models)
    write_text(snakemake.output[0], snakemake.params.cache)
