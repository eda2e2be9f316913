# One job fills the kernel cache, so that fits do not race to. Fits take its marker as ancient,
# which holds only while the marker exists, so `update` keeps it through a failed or killed job.
rule compile:
    output:
        update(f"{OUT}/jobs/compiled"),
    log:
        f"{OUT}/logs/compile.log",
    conda:
        ENVIRONMENT
    params:
        schemes=plan.schemes(STUDY),
        cache=lambda wildcards: plan.cache_state(),
    script:
        "../scripts/compile.py"


rule fit:
    input:
        samples=rules.simulate.output[0],
        compiled=ancient(rules.compile.output[0]),
    output:
        f"{OUT}/jobs/fits/case{{case}}/{{parameterisation}}/{{inference}}/{{pack}}.parquet",
    log:
        f"{OUT}/logs/fit/case{{case}}/{{parameterisation}}/{{inference}}/{{pack}}.log",
    conda:
        ENVIRONMENT
    params:
        settings=fit_settings,
        seed=STUDY.seed,
    script:
        "../scripts/fit.py"
