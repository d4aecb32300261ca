use rule _job as aggregate with:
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
    params:
        **runs("aggregate"),
