"""Stage 1: a shard of channels."""

from hybrid_precoding.study.cache.storage import save
from hybrid_precoding.study.planning.jobs import Channels, Job


def run(job: Job[Channels], output: str) -> None:
    save(output, job.recipe.source.pack(job.draws))
