# The stages that write the cache. The name of a file's folder says which one makes it.
rule design:
    input:
        unpack(cache_inputs),
    output:
        output=PATTERN,
    log:
        beside(PATTERN, ".log"),
    benchmark:
        beside(PATTERN, ".tsv")
    wildcard_constraints:
        recipe=folders(*SCHEMES),
    priority: longest_first
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=solver_job,
    message:
        "{params.job}"
    script:
        "../scripts/stage.py"


use rule design as channels with:
    wildcard_constraints:
        recipe=folders("channels"),


use rule design as fully_digital with:
    wildcard_constraints:
        recipe=folders("wmmse"),


use rule design as score with:
    wildcard_constraints:
        recipe=folders("score"),


# Rules of their own keep users' functions out of a cluster's groups, which fail as a whole.
use rule design as custom_design with:
    wildcard_constraints:
        recipe=folders("own_design"),


use rule design as custom_channels with:
    wildcard_constraints:
        recipe=folders("own_channels"),


use rule design as custom_score with:
    wildcard_constraints:
        recipe=folders("own_score"),


use rule design as train with:
    wildcard_constraints:
        recipe=folders("train"),
    threads: asked("threads")
    resources:
        mem_mb=memory,
        runtime=minutes,
        cpus_per_task=asked("threads"),  # a profile's `cores` would cap `threads`
        gpu=asked("gpus"),
