from hybrid_precoding.study.cache.surveys import SURVEY_FILE


# A file that waits for this is made again, which replaces the damaged one.
rule repair:
    output:
        temp(touch(CACHE + "/{damaged}.npz.repair")),
    localrule: True
    message:
        "Repair of {wildcards.damaged}.npz, which is damaged or out of date"


rule survey:
    output:
        output=SURVEY_FILE,
    log:
        beside(SURVEY_FILE, ".log"),
    priority: 1
    localrule: True
    params:
        job=lambda wildcards, output: RUN.surveys[SURVEY_FILE.format(**wildcards)],
    message:
        "Survey of a large channel file"
    script:
        "../scripts/stage.py"
