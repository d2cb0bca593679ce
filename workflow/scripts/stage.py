from hybrid_precoding.study.stages.runner import main

if __name__ == "__main__":  # a worker process that users' code spawns imports this file again
    main(snakemake)
