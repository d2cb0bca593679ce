from pathlib import Path

CONFIG = Path(str(workflow.current_basedir), "config", "config.yaml")


include: "workflow/study.smk"


rule all:
    default_target: True
    input:
        TARGETS,
