"""What the Snakefile calls: find the workflow, plan the run, and report on it."""

import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hybrid_precoding.common.errors import InputError
from hybrid_precoding.common.sources import PACKAGE
from hybrid_precoding.study.cache.storage import CACHE, RESULTS
from hybrid_precoding.study.config.parsed import check_parsed_sweeps
from hybrid_precoding.study.config.study import load_study
from hybrid_precoding.study.planning import outputs
from hybrid_precoding.study.planning.plan import Plan
from hybrid_precoding.study.progress import Progress
from hybrid_precoding.study.results.headline import headline
from hybrid_precoding.study.stages.runner import FAILED

# A wheel carries the workflow inside the package; a checkout has it at the top.
WORKFLOW = (
    PACKAGE / "workflow" if (PACKAGE / "workflow").is_dir() else PACKAGE.parents[1] / "workflow"
)


class Run:
    """One reading of the Snakefile, by Snakemake itself, by a cluster job, or as a module."""

    def __init__(self, workflow: Any, config: Mapping[str, Any], default: Path) -> None:
        self.workflow, self.started = workflow, time.time()
        self.progress: Progress | None = None
        files, overrides = [], dict(config)
        if workflow.modifier.is_main_snakefile():
            # Snakemake's own reading would merge in our experiments and miss duplicate keys.
            files, overrides = workflow.overwrite_configfiles, dict(workflow.config_settings.config)
        if "study" in overrides:
            files = [overrides.pop("study")]
        elif not files and (workflow.modifier.is_main_snakefile() or "experiments" not in config):
            files = [default]
        base = Path(workflow.modifier.path_modifier.replace_prefix(RESULTS)).parent
        try:
            if not files:
                check_parsed_sweeps(overrides, workflow.configfiles)
            self.plan = plan = Plan(load_study(files, overrides, base))
            if workflow.is_main_process:
                plan.require_programs()
        except (InputError, OSError) as error:
            sys.exit(f"Error: {error}")  # an exception would get a traceback
        experiments = plan.study.experiments.values()
        self.tables = [outputs.tables_job(plan, experiment) for experiment in experiments]
        self.figures = [
            outputs.figures_job(plan, experiment, tables)
            for experiment, tables in zip(experiments, self.tables, strict=True)
        ]
        self.surveys = plan.surveys()
        for warning in plan.study.warnings if workflow.is_main_process else ():
            print(f"Warning: {warning}", file=sys.stderr)

    def targets(self) -> list[str]:
        files = [path for job in [*self.tables, *self.figures] for path in (*job.paths, job.stamp)]
        pending = self.plan.jobs(pending=True) if self.workflow.is_main_process else {}
        damaged = [f"{path}.repair" for path in pending if self.plan.state(path) == "damaged"]
        return [*files, *self.surveys, *damaged]

    def state(self, wildcards: Mapping[str, str]) -> list[str]:
        """A further input, which tells Snakemake whether a cache file needs its job.

        Names say what is current, so file times must not count. A whole file asks for an input that
        nothing makes, and Snakemake then takes it as given. `ancient` inputs would not do: they
        rerun finished designs when an input is remade, and can make a recovery skip work.
        """
        if not self.workflow.is_main_process:
            return []
        path, asked = self.plan.job(wildcards).path, self.workflow.dag_settings
        if self.plan.state(path) == "whole" and not (asked.forceall or asked.forcerun):
            return [f"{path}.is-done"]
        return [f"{path}.repair"] if self.plan.state(path) == "damaged" else []

    def headline(self, name: str) -> str:
        study = self.plan.study
        return headline(study.base / RESULTS / name, study.experiments[name].sweep)

    def start(self) -> None:
        self.progress = Progress.if_wanted(self.workflow, self.plan)

    def finish(self, succeeded: bool) -> None:
        """Print the finished experiments, and why jobs failed, which a cluster would hide."""
        if self.progress:
            self.progress.close()
        study = self.plan.study
        for job in self.figures:
            if (study.base / job.stamp).exists():
                images = ", ".join(str(study.base / p) for p in job.paths if p.endswith(".pdf"))
                print(f"\n{self.headline(job.experiment)}\nFigures, also as PNG: {images}")
        for warning in study.warnings:
            print(f"\nWarning: {warning}")
        for log in [] if succeeded else sorted((study.base / CACHE).rglob("*.log")):
            if log.stat().st_size and log.stat().st_mtime >= self.started:
                _, found, cause = log.read_text("utf-8", "replace").rpartition(FAILED)
                if found:
                    print(f"\n{FAILED}{cause.strip()}\nLog: {log}", file=sys.stderr)
