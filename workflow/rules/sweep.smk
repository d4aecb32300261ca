use rule _job as simulate with:
    """Solve every replicate with every estimator, for a run of sparsity levels."""
    input:
        graph=plan.reads("graph.parquet"),
        weights=plan.reads("weights.parquet"),
    output:
        shard=WORKING / "shards" / "{part}.parquet",
    log:
        LOGS / "simulate" / "{key}.{part}.json",
    params:
        **runs("simulate"),


use rule _job as example with:
    """Draw one random signal on a path, and estimate it."""
    input:
        graph=plan.reads("graph.parquet"),
        weights=plan.reads("weights.parquet"),
    output:
        example=PUBLISHED / "example.csv",
    log:
        LOGS / "example" / "{experiment}.json",
    localrule: True
    params:
        **runs("example"),


use rule _job as aggregate with:
    """Average the sweep's metrics by realised sparsity, and compare the estimators in pairs."""
    input:
        graph=plan.reads("graph.parquet"),
        shards=sweep_shards,
    output:
        metrics=PUBLISHED / "metrics.csv",
        paired=PUBLISHED / "paired.csv",
    log:
        LOGS / "aggregate" / "{experiment}.json",
    wildcard_constraints:
        experiment=folders_of_kind("sweep"),
    localrule: True
    params:
        **runs("aggregate"),
