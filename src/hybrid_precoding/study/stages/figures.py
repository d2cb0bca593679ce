"""Stage 5: an experiment's figures, as PDF and PNG."""

import matplotlib
import seaborn as sns

from hybrid_precoding.common.atomic import replacing
from hybrid_precoding.study.planning.output_jobs import FiguresJob
from hybrid_precoding.study.results.figures import plots
from hybrid_precoding.study.results.figures.canvas import Canvas
from hybrid_precoding.study.results.figures.style import RC


def run(job: FiguresJob, stamp: str) -> None:
    with job.stamping(stamp) as folder, matplotlib.rc_context(sns.axes_style("whitegrid") | RC):
        for kind in job.kinds:
            canvas = Canvas(dict(job.looks), job.title, job.footnote)
            getattr(plots, kind)(canvas, folder, list(job.sweep))
            for suffix in "pdf", "png":
                with replacing(folder / f"{kind}.{suffix}") as file:
                    canvas.figure.savefig(file, format=suffix)
