rule fit:
    input:
        samples=rules.simulate.output[0],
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
