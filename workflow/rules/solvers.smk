# The stages that write the cache. They differ only in their files.
rule channels:
    input:
        unpack(cache_inputs),
    output:
        output=Channels.pattern,
    log:
        beside(Channels.pattern, ".log"),
    benchmark:
        beside(Channels.pattern, ".tsv")
    wildcard_constraints:
        channels=r"(?!custom-)[^/]+",
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=solver_job,
    message:
        "{params.job}"
    script:
        "../scripts/stage.py"


rule fully_digital:
    input:
        unpack(cache_inputs),
    output:
        output=Target.pattern,
    log:
        beside(Target.pattern, ".log"),
    benchmark:
        beside(Target.pattern, ".tsv")
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=solver_job,
    message:
        "{params.job}"
    script:
        "../scripts/stage.py"


rule design:
    input:
        unpack(cache_inputs),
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
        "{params.job}"
    script:
        "../scripts/stage.py"


rule score:
    input:
        unpack(cache_inputs),
    output:
        output=Score.pattern,
    log:
        beside(Score.pattern, ".log"),
    benchmark:
        beside(Score.pattern, ".tsv")
    wildcard_constraints:
        score=r"score-[^/]+",
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=solver_job,
    message:
        "{params.job}"
    script:
        "../scripts/stage.py"


rule train:
    input:
        unpack(cache_inputs),
    output:
        output=Train.pattern,
    log:
        beside(Train.pattern, ".log"),
    benchmark:
        beside(Train.pattern, ".tsv")
    threads: asked("threads")
    resources:
        mem_mb=memory,
        runtime=minutes,
        cpus_per_task=asked("threads"),  # a profile's `cores` would cap `threads`
        gpu=asked("gpus"),
    params:
        job=solver_job,
    message:
        "{params.job}"
    script:
        "../scripts/stage.py"


# Rules of their own keep users' functions out of a cluster's groups, which fail as a whole.
use rule design as custom_design with:
    wildcard_constraints:
        design=r"custom-[^/]+",


use rule channels as custom_channels with:
    wildcard_constraints:
        channels=r"custom-[^/]+",


use rule score as custom_score with:
    wildcard_constraints:
        score=r"custom-[^/]+",
