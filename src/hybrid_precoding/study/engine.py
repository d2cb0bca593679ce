"""All that we ask of Snakemake's `workflow` object.

Snakemake documents little of it, so pyproject.toml pins its minor version, and the workflow tests
exercise each method.
"""

import os
import subprocess
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

from hybrid_precoding.study.cache.storage import RESULTS
from hybrid_precoding.study.cache.store import ProvidedStore, Store


class Engine:
    """Snakemake, as seen while one Snakefile or module is read."""

    def __init__(self, workflow: Any) -> None:
        self._workflow, self._paths = workflow, workflow.modifier.path_modifier
        self.is_module: bool = not workflow.modifier.is_main_snakefile()
        self.is_main_process: bool = workflow.is_main_process  # and not a cluster job

    def config_sources(self, config: Mapping[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        """The config files and overrides. Snakemake's own merge would miss duplicate keys."""
        if self.is_module:
            return [], dict(config)
        return self._workflow.overwrite_configfiles, dict(self._workflow.config_settings.config)

    @property
    def config_files(self) -> list[Any]:
        return self._workflow.configfiles

    def store(self) -> Store:
        """The results, under a module's prefix and with any default storage provider."""
        base = Path(self._paths.replace_prefix(RESULTS)).parent
        if self._workflow.storage_settings.default_storage_provider is None:
            return Store(base)
        return ProvidedStore(base, lambda path: self._paths.modify(path).flags["storage_object"])

    @property
    def is_forcing(self) -> bool:
        asked = self._workflow.dag_settings
        return bool(asked.forceall or asked.forcerun)

    @property
    def wants_detail(self) -> bool:
        """Whether the user chose what Snakemake prints."""
        asked = self._workflow.output_settings
        return bool(asked.verbose or asked.quiet or asked.printshellcmds)

    @property
    def slots(self) -> int:
        """How many jobs run at once; on a cluster that is not known ahead, and this gives 1."""
        return int(self._workflow.cores) if self._workflow.local_exec else 1

    def jobs_to_run(self) -> dict[int, Mapping[str, str]]:
        """The wildcards of each, by its id."""
        return {job.jobid: job.wildcards_dict for job in self._workflow.dag.needrun_jobs()}

    def rules_for(self, path: str) -> int:
        """How many rules of the whole workflow could make one of our paths."""
        return sum(rule.is_producer(self._paths.modify(path)) for rule in self._workflow.rules)

    def run_before_reporting(self) -> None:
        """With `--report`, which runs no job, repeat the command so that it runs them first."""
        frames = (frame for frame, _ in traceback.walk_stack(None))
        calls = [f.f_locals["self"] for f in frames if f.f_code.co_name == "create_report"]
        if not calls:
            return
        words = sys.argv[1:]
        if "--report-after-run" in words or not any(w.startswith("--report") for w in words):
            stop("The results are out of date; run the workflow, and then make the report.")
        print("The results are out of date, so they are computed first.", file=sys.stderr)
        started_in = calls[-1].workflow_api._workdir_handler.olddir or self._workflow.workdir_init
        # What comes later on the line overrides these cores.
        command = [sys.executable, "-m", "snakemake", "--cores=all", "--report-after-run", *words]
        os._exit(subprocess.call(command, cwd=started_in))


def stop(message: str) -> NoReturn:
    """End Snakemake from within an input function, where an exception would get a traceback."""
    print(f"Error: {message}", file=sys.stderr, flush=True)
    os._exit(1)
