rule simulate:
    """Every replicate and estimator, for a run of sparsity levels."""
    input:
        plan.reads("graph.parquet", "weights.parquet"),
    output:
        WORKING / "shards" / "{part}.parquet",
    log:
        LOGS / "simulate" / "{key}.{part}.json",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("simulate"),
        runtime=plan.runtime("simulate"),
    params:
        job=plan.job("simulate"),
    shell:
        script("simulate")


rule example:
    """One signal on a path."""
    input:
        plan.reads("graph.parquet", "weights.parquet"),
    output:
        PUBLISHED / "example.csv",
    log:
        LOGS / "example" / "{experiment}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("example"),
        runtime=plan.runtime("example"),
    params:
        job=plan.job("example"),
    shell:
        script("example")
