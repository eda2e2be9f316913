from stormtail.jobs import logged
from stormtail.storage import write_text
from stormtail.study.fit import warm

with logged(snakemake.log[0]):
    warm(snakemake.params.schemes)
    write_text(snakemake.output[0], snakemake.params.cache)
