use rule _job as simulate with:
    """Every replicate and estimator, for a run of sparsity levels."""
    input:
        plan.reads("graph.parquet", "weights.parquet"),
    output:
        WORKING / "shards" / "{part}.parquet",
    log:
        LOGS / "simulate" / "{key}.{part}.json",
    params:
        **runs("simulate"),


use rule _job as example with:
    """One signal on a path."""
    input:
        plan.reads("graph.parquet", "weights.parquet"),
    output:
        PUBLISHED / "example.csv",
    log:
        LOGS / "example" / "{experiment}.json",
    localrule: True
    params:
        **runs("example"),
