"""Stage 1: a shard of channels."""

from hybrid_precoding.channels.source import Stored
from hybrid_precoding.study.planning.jobs import Channels, Job


def compute(job: Job[Channels]) -> Stored:
    return job.recipe.source.pack(job.draws)
