"""Stage 5: an experiment's figures, as PDF and PNG, and their data."""

import matplotlib
import seaborn as sns

from hybrid_precoding.common.atomic import replacing
from hybrid_precoding.study.config.schema import FigureSection
from hybrid_precoding.study.planning.output_jobs import FiguresJob
from hybrid_precoding.study.results.figures import plots
from hybrid_precoding.study.results.figures.canvas import Canvas
from hybrid_precoding.study.results.figures.style import RC

SHARED = ("size", "legend", "legend_columns", "maths")


def run(job: FiguresJob, stamp: str) -> None:
    with job.stamping(stamp) as folder, matplotlib.rc_context(sns.axes_style("whitegrid") | RC):
        main = "rate" if "rate" in job.kinds else job.kinds[0]  # the axes' options are for one
        shared = {key: getattr(job.options, key) for key in SHARED}
        for kind in job.kinds:
            options = job.options if kind == main else FigureSection(**shared)
            canvas = Canvas(dict(job.looks), job.title, options, job.footnote)
            getattr(plots, kind)(canvas, folder, list(job.sweep))
            canvas.finish()
            for suffix in "pdf", "png":
                with replacing(folder / f"{kind}.{suffix}") as file:
                    canvas.figure.savefig(file, format=suffix)
            with replacing(folder / f"{kind}.csv") as file:
                file.write(canvas.table.text().encode())
