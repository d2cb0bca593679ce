from pathlib import Path

from hybrid_precoding.study.cache.storage import CACHE
from hybrid_precoding.study.planning import resources as costs
from hybrid_precoding.study.planning.jobs import Channels, Design, Score, Target, Train


wildcard_constraints:
    channels=r"\w+-[0-9a-f]{16}",
    fully_digital=r"wmmse-[0-9a-f]{16}",
    train=r"train-[0-9a-f]{16}",
    design=r"[^/]+",
    first=r"\d+",
    stop=r"\d+",
    powers=r"[-\d._e]+",


# A path holds the hash of its params. Snakemake need not track them too, and it does not track a
# function of `output`.
def solver_job(wildcards, output):
    return RUN.plan.job(wildcards)


def cache_inputs(wildcards):
    files = {
        stage: [job.path for job in jobs]
        for stage, jobs in RUN.plan.job(wildcards).inputs().items()
    }
    return files | {name: local(path) for name, path in RUN.cache_inputs(wildcards).items()}


def alarm(job):
    return lambda wildcards: local(RUN.alarm(job))


def constant(value):
    return lambda wildcards, output: value


def memory(wildcards, attempt):
    return costs.memory_mb(RUN.plan.job(wildcards), attempt)


def minutes(wildcards, attempt):
    return costs.minutes(RUN.plan.job(wildcards), attempt)


def asked(key):
    return lambda wildcards: getattr(RUN.plan.job(wildcards).recipe.options, key)


def beside(pattern, suffix):
    return str(Path(pattern).with_suffix(suffix))


def in_report(job, suffixes):
    """Files that end in one of `suffixes` appear in `snakemake --report`, each with its caption."""
    for path in job.paths:
        kind = Path(path).stem
        about = {"category": job.experiment, "labels": {"result": kind}}
        shown = path.endswith(suffixes)
        yield report(path, caption=f"../report/{kind}.rst", **about) if shown else path
