from hybrid_precoding.study.stages.runner import main

main(snakemake)
