import subprocess

from stormtail.jobs import claim, or_exit
from stormtail.reports import TEMPLATES
from stormtail.study import plan
from stormtail.study.catalogue import FIGURES, SUMMARIES, TABLES, whereabouts
from stormtail.study.config import check_config

SOURCE = ", ".join(map(str, workflow.config_settings.configfiles)) or "config"
STUDY = or_exit(check_config, config, SOURCE)
OUT = f"results/{STUDY.name}"
PACKS = plan.packs(STUDY)
ENVIRONMENT = str(ROOT / "environment.yml")

SUMMARY_FILES = expand(
    f"{OUT}/tables/summary_{{name}}.{{suffix}}",
    name=SUMMARIES,
    suffix=["parquet", "csv", "md", "tex"],
)
ALL_TABLES = expand(f"{OUT}/tables/{{table}}.parquet", table=TABLES) + SUMMARY_FILES


wildcard_constraints:
    case=r"\d+",
    pack=r"\d+-\d+",
    parameterisation=r"[\w-]+",
    inference=r"[\w-]+",
    table="|".join(TABLES),
    figure="|".join(FIGURES),


def fit_files(cases):
    return expand(
        f"{OUT}/jobs/fits/case{{case}}/{{parameterisation}}/{{inference}}/{{pack}}.parquet",
        case=cases,
        parameterisation=[variant.folder for variant in STUDY.parameterisations],
        inference=[variant.folder for variant in STUDY.inference],
        pack=PACKS,
    )


def fits_of_case(wildcards):
    return fit_files([wildcards.case])


def fit_settings(wildcards):
    return plan.fit_settings(
        STUDY, int(wildcards.case), wildcards.parameterisation, wildcards.inference
    )


def parts_of_table(wildcards):
    if wildcards.table == "samples":
        return expand(rules.simulate.output, case=STUDY.cases, pack=PACKS)
    if wildcards.table == "truth":
        return expand(rules.truth.output, case=STUDY.cases)
    if wildcards.table == "scores":
        return expand(rules.score.output, case=STUDY.cases)
    return fit_files(STUDY.cases)


def code(*modules):
    """Hashed only when a job needs it, since every cluster job parses the workflow again."""
    return lambda wildcards: plan.code_of(*modules)


def compile_kernels():
    """Fill the kernel cache before any fit starts, so that no fit job needs a compiler's memory.

    This is not a rule. Fits would have to take its output as ancient(), and Snakemake 9.27 then
    overlooks fits that are due whenever that rule is due too.
    """
    if any(job.rule.name == "fit" for job in workflow.dag.needrun_jobs()):
        print(
            "Loading the kernels. The first time, they take a minute to compile.", file=sys.stderr
        )
        code = "import sys; from stormtail.study.fit import warm; warm(sys.argv[1:])"
        subprocess.run([sys.executable, "-c", code, *{variant.name for variant in STUDY.inference}])


def stop_polling():
    """Drop Snakemake's default limit of 100 job starts a second, which we never reach.

    Under a limit, each finished job leaves a loop that reschedules once a second for the rest of
    the run (Snakemake 9.27). After a few hundred jobs, these take a core.
    """
    limiter = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None
