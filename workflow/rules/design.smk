rule design:
    input:
        unpack(cache_inputs),
        channels=Channels.pattern,
        targets=lambda wildcards: [job.path for job in inputs(RUN.plan.job(wildcards))[1]],
    output:
        output=Design.pattern,
    log:
        beside(Design.pattern, ".log"),
    benchmark:
        beside(Design.pattern, ".tsv")
    wildcard_constraints:
        design=r"(?!custom-)[^/]+",
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=solver_job,
    message:
        "{params.job.recipe.scheme.name} at {wildcards.powers} {params.job.unit}, draws {wildcards.first}-{wildcards.stop}"
    script:
        "../scripts/stage.py"


# A rule of their own keeps users' schemes out of a cluster's groups, which fail as a whole.
use rule design as custom_design with:
    wildcard_constraints:
        design=r"custom-[^/]+",
