"""Stage 1: a shard of channels."""

from hybrid_precoding.channels.source import Stored
from hybrid_precoding.common.errors import naming
from hybrid_precoding.study.planning.jobs import Channels, Job


def compute(job: Job[Channels]) -> Stored:
    with naming("channel"):
        return job.recipe.source.pack(job.draws)
