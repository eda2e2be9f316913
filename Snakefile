import os
import sys
from pathlib import Path

ROOT = Path(workflow.basedir)
# A checkout runs its own library, here and in scripts, whatever else is installed.
if (ROOT / "src" / "stormtail").is_dir():
    sys.path.insert(0, str(ROOT / "src"))
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [sys.path[0], os.environ.get("PYTHONPATH")])
    )


configfile: str(ROOT / "config" / "config.yaml")


report: "workflow/report/study.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/score.smk"
include: "workflow/rules/figures.smk"


rule all:
    default_target: True
    input:
        f"{OUT}/report.html",
        expand(f"{OUT}/figures/{{figure}}.{{suffix}}", figure=FIGURES, suffix=["pdf", "png"]),
        ALL_TABLES,


rule tables:
    input:
        ALL_TABLES,


onstart:
    or_exit(claim, OUT)
    for note in STUDY.left_out:
        print(f"note: {note}", file=sys.stderr)


onsuccess:
    print(whereabouts(Path(OUT).resolve()), file=sys.stderr)
