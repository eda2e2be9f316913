from stormtail.jobs import claim, or_exit
from stormtail.study import plan

CONFIG_FILES = [Path(path) for path in workflow.config_settings.configfiles]
SOURCE = ", ".join(map(str, CONFIG_FILES)) or "config"
NOTES = []  # shown when a run starts
ENVIRONMENT = str(ROOT / "environment.yml")


def code(*modules):
    """Hashed only when a job needs it, since every cluster job parses the workflow again."""
    return lambda wildcards: plan.code_of(*modules)
