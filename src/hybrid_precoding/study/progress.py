"""In a terminal, one progress bar stands in for Snakemake's text about each job.

A logger plugin would need `--logger` on every call, so this filters the events of Snakemake's own
terminal handler. The log file has a handler of its own, and keeps everything.
"""

import logging
import sys
import threading
from collections.abc import Mapping
from typing import Self

from snakemake_interface_logger_plugins.common import LogEvent

from hybrid_precoding.study.engine import Engine
from hybrid_precoding.study.planning.plan import Plan
from hybrid_precoding.study.planning.resources import seconds

LAYOUT = "{percentage:3.0f}% |{bar}| {desc}, {elapsed} spent, {remaining} left"
STOPPING = ("Terminating", "Will exit", "Cancelling")
REPEATED = (LogEvent.JOB_ERROR, LogEvent.GROUP_ERROR)  # the job itself names the cause


class Progress(logging.Filter):
    """The progress bar. `work` holds the estimated seconds of each job, by its id."""

    def __init__(self, handler: logging.Handler, work: Mapping[int, float]) -> None:
        from tqdm import tqdm  # a run with nothing to do need not wait for it

        super().__init__()
        self.handler, self.work, self.done = handler, work, 0
        total = sum(work.values())
        self.bar = tqdm(desc="starting", total=total, bar_format=LAYOUT, smoothing=0)
        self.closed = threading.Event()
        handler.addFilter(self)
        threading.Thread(target=self._tick, daemon=True).start()

    @classmethod
    def if_wanted(cls, engine: Engine, plan: Plan) -> Self | None:
        handlers = logging.getLogger("snakemake.logging").handlers
        terminal = [handler for handler in handlers if handler.name == "DefaultStreamHandler"]
        if engine.wants_detail or not sys.stderr.isatty():
            return None
        work = {
            number: seconds(plan.job(wildcards)) if "first" in wildcards else 1
            for number, wildcards in engine.jobs_to_run().items()
        }
        return cls(terminal[0], work) if terminal else None  # else a logger plugin has it

    def _tick(self) -> None:
        while not self.closed.wait(1):
            self.bar.refresh()

    def filter(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if event == LogEvent.JOB_FINISHED:
            self.done += 1
            self.bar.desc = f"{self.done} of {len(self.work)} jobs"
            work = self.work.get(vars(record)["job_id"], 0)
            self.bar.update(min(work, self.bar.total - self.bar.n))
        if str(record.msg).startswith(STOPPING):
            self.close()
        elif record.levelno <= logging.INFO or event in REPEATED:
            return False
        self.bar.clear()
        return True

    def close(self) -> None:
        self.closed.set()
        self.handler.removeFilter(self)
        self.bar.close()
