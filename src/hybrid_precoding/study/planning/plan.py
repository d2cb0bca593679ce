"""Which cache files a study needs, given those that it has.

A job takes a second to start, so it covers a range of draws and, for designs, several powers. Files
on disk are reused as they are, and only the draws and powers that they lack go into new ones.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from math import prod
from pathlib import Path
from typing import Any

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.custom import matlab
from hybrid_precoding.custom.scheme import CustomScheme
from hybrid_precoding.study.cache import storage
from hybrid_precoding.study.cache.surveys import LARGE, SurveyJob
from hybrid_precoding.study.config.experiment import Experiment
from hybrid_precoding.study.config.parsing import within
from hybrid_precoding.study.config.study import Study
from hybrid_precoding.study.planning.jobs import Channels, Design, Job, inputs, parse_powers
from hybrid_precoding.study.planning.recipes import LEVELS, recipe
from hybrid_precoding.study.planning.resources import powers_per_job, shard_size

MAX_JOBS = 200_000


class Plan:
    """Paths are relative to `study.base`. The disk is seen as it was when first asked about."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.state = cache(lambda path: storage.state(study.base / path))
        self._shards = cache(self._find_shards)
        self._recipes: dict[str, Any] = {}  # by their folders' names
        self._powers: dict[Design, dict[int, set[float]]] = defaultdict(lambda: defaultdict(set))
        # By experiment, point and scheme.
        self.designs = {name: list(self._add(e)) for name, e in study.experiments.items()}
        if (jobs := self._job_count()) > MAX_JOBS:
            raise InputError(
                f"The study needs about {jobs:,} jobs, above the limit of {MAX_JOBS:,}; "
                "raise shard_draws, or use fewer draws or sweep points."
            )

    def _add(self, experiment: Experiment) -> Iterator[dict[str, Design]]:
        known: dict[tuple[str, str], Design] = {}
        for cases in experiment.cases:
            designs = {}
            for name, case in cases.items():
                rest = name, repr([v for key, v in case.settings.items() if key not in LEVELS])
                if rest not in known:
                    known[rest] = design = recipe(experiment, case, self.study.seed)
                    for part in design, design.target, design.target.channels:
                        self._recipes.setdefault(part.folders[part.stage], part)
                designs[name] = known[rest]
                self._powers[known[rest]][experiment.draws].add(case.point.system.level)
            yield designs

    def _shard_size(self, channels: Channels) -> int:
        return self.study.shard_draws or shard_size(channels.source)

    def _stride(self, design: Design, draws: int) -> int:
        sharded = max(self._powers[design]) > self._shard_size(design.target.channels)
        return powers_per_job(design, draws, sharded)

    def _job_count(self) -> int:
        designs = 0
        upstream: dict[object, int] = {}
        for design, by_draws in self._powers.items():
            for draws, powers in by_draws.items():
                size = min(draws, self._shard_size(design.target.channels))
                shards = -(-draws // size)
                designs += shards * -(-len(powers) // self._stride(design, size))
                upstream |= {(design.target, draws, power): shards for power in (None, *powers)}
        return designs + sum(upstream.values())

    def job(self, wildcards: Mapping[str, str]) -> Job:
        """How to make the cache file with these wildcards."""
        named = dict(wildcards.items())
        folder = named.get("design") or named.get("fully_digital") or named["channels"]
        if folder not in self._recipes:
            raise InputError("The config or the code changed during the run; run again.")
        draws = range(int(named["first"]), int(named["stop"]))
        return Job(self._recipes[folder], draws, parse_powers(named.get("powers", "")))

    def _find_shards(self, channels: Channels, draws: int) -> list[range]:
        """Ranges that cover the draws; those on disk come first."""
        stops = defaultdict(list)
        home = self.study.base / storage.CACHE / channels.folders["channels"]
        for folder in home.glob("[0-9]*-[0-9]*"):
            start, _, end = folder.name.partition("-")
            if (start + end).isdecimal() and int(start) < int(end) <= draws:
                stops[int(start)].append(int(end))
        cover, first = [], 0
        while first < draws:
            stop = max(stops[first], default=min(draws, first + self._shard_size(channels)))
            cover.append(range(first, stop))
            first = stop
        return cover

    @cached_property
    def _covers(self) -> dict[Design, dict[range, dict[float, Job[Design]]]]:
        """For each design and shard, the job whose file holds each power."""
        covers = {}
        for design, by_draws in self._powers.items():
            wanted: dict[range, set[float]] = defaultdict(set)
            for draws, powers in by_draws.items():
                for shard in self._shards(design.target.channels, draws):
                    wanted[shard] |= powers
            covers[design] = {shard: self._cover(design, shard, p) for shard, p in wanted.items()}
        return covers

    def _cover(self, design: Design, shard: range, powers: set[float]) -> dict[float, Job[Design]]:
        folder = self.study.base / Path(Job(design, shard).path).parent
        stems = [file.stem for file in sorted(folder.glob("[-0-9]*.npz"))]
        found = [
            Job(design, shard, parse_powers(s)) for s in stems if not s.strip("0123456789-._e")
        ]
        jobs = [job for job in found if self.state(job.path) == "whole"]
        missing = tuple(sorted(powers.difference(*(job.powers for job in jobs))))
        stride = self._stride(design, len(shard))
        jobs += [
            Job(design, shard, missing[i : i + stride]) for i in range(0, len(missing), stride)
        ]
        return {power: job for job in jobs for power in job.powers if power in powers}

    def design_jobs(self, name: str) -> dict[str, Job[Design]]:
        """An experiment's designs, by their paths."""
        experiment, jobs = self.study.experiments[name], {}
        for cases, designs in zip(experiment.cases, self.designs[name], strict=True):
            for curve, design in designs.items():
                cover, power = self._covers[design], cases[curve].point.system.level
                for shard in self._shards(design.target.channels, experiment.draws):
                    jobs[cover[shard][power].path] = cover[shard][power]
        return jobs

    def jobs(self, pending: bool = False) -> dict[str, Job]:
        """Every solver job by its path; or the designs that are not done, and their inputs."""
        found: dict[str, Job] = {}
        for name in self.designs:
            for path, job in self.design_jobs(name).items():
                if not (pending and self.state(path) == "whole"):
                    channels, targets = inputs(job)
                    found |= {channels.path: channels, **{t.path: t for t in targets}, path: job}
        return found

    def require_programs(self) -> None:
        """A finished study needs no Octave, so only what is left to do is asked about."""
        for job in self.jobs(pending=True).values():
            scheme = getattr(job.recipe, "scheme", None)
            if isinstance(scheme, CustomScheme) and scheme.language is matlab:
                with within(f"custom scheme '{scheme.name}'"):
                    matlab.program(scheme.command)

    def surveys(self) -> dict[str, SurveyJob]:
        experiments = self.study.experiments.values()
        points = (case.point for e in experiments for cases in e.cases for case in cases.values())
        large = {
            f.survey.identity: f.survey for p in points for f in (p.file, p.estimate) if f
        }.values()
        return {SurveyJob(s).path: SurveyJob(s) for s in large if prod(s.shape) >= LARGE}
