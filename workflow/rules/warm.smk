# As the study's `compile`: it fills the kernel cache before the fits, and never makes one due.
rule compile_site:
    output:
        update(f"{OUT}/jobs/compiled"),
    log:
        f"{OUT}/logs/compile.log",
    conda:
        ENVIRONMENT
    params:
        models=MODELS,
        cache=lambda wildcards: plan.cache_state(),
    script:
        "../scripts/compile_site.py"
