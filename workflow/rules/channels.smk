rule channels:
    input:
        unpack(cache_inputs),
    output:
        output=Channels.pattern,
    log:
        beside(Channels.pattern, ".log"),
    benchmark:
        beside(Channels.pattern, ".tsv")
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=solver_job,
    message:
        "Channels, draws {wildcards.first}-{wildcards.stop}"
    script:
        "../scripts/stage.py"
