rule fully_digital:
    input:
        unpack(cache_inputs),
        channels=Channels.pattern,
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
        "WMMSE at {wildcards.powers} {params.job.unit}, draws {wildcards.first}-{wildcards.stop}"
    script:
        "../scripts/stage.py"
