# As the study's `compile`: it runs whenever a fit is due, and never makes one due.
rule compile_site:
    output:
        temp(touch(f"{OUT}/jobs/compiled")),
    log:
        f"{OUT}/logs/compile.log",
    conda:
        ENVIRONMENT
    params:
        models=MODELS,
    script:
        "../scripts/compile_site.py"
