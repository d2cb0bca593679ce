for tables, job in zip(RUN.tables.values(), RUN.figures.values()):

    rule:
        name:
            f"figures_{job.experiment}"
        input:
            tables.paths,
            tables=tables.stamp,
            alarm=alarm(job),
        output:
            list(in_report(job, ".png")),
            stamp=job.stamp,
        log:
            f"{CACHE}/logs/figures_{job.experiment}.log",
        priority: FIRST
        localrule: True
        params:
            job=constant(job),
        message:
            f"Figures of {job.experiment}"
        script:
            "../scripts/stage.py"
