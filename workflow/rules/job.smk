rule _job:
    """Hold what every job inherits. This rule is no target."""
    log:
        LOGS / "job.json",
    conda:
        CONDA_FILE
    threads: 1
    resources:
        mem_mb=plan.memory,
        runtime=plan.runtime,
    shell:
        COMMAND
