rule _job:
    """What every job inherits. It is no target."""
    log:
        LOGS / "job.json",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory,
        runtime=plan.runtime,
    shell:
        COMMAND
