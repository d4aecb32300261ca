rule aggregate:
    """Means by realised sparsity, and paired differences."""
    input:
        plan.reads("graph.parquet"),
        sweep_shards,
    output:
        PUBLISHED / "metrics.csv",
        PUBLISHED / "paired.csv",
    log:
        LOGS / "aggregate" / "{experiment}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("aggregate"),
        runtime=plan.runtime("aggregate"),
    params:
        job=plan.job("aggregate"),
    shell:
        script("aggregate")
