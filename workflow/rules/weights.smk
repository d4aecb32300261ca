use rule _job as monte_carlo with:
    """Make one share of the Monte Carlo draws of the noise."""
    input:
        graph=plan.reads("graph.parquet"),
    output:
        shard=WORKING / "monte_carlo" / "{part}.parquet",
    log:
        LOGS / "monte_carlo" / "{key}.{part}.json",
    params:
        **runs("monte_carlo"),


use rule _job as calibrate with:
    """Compute ρ, and every rule's weights for σ = 1."""
    input:
        graph=plan.reads("graph.parquet"),
        shards=plan.numbered("monte_carlo", "monte_carlo_shards"),
    output:
        weights=WORKING / "weights.parquet",
    log:
        LOGS / "calibrate" / "{key}.json",
    params:
        **runs("calibrate"),


use rule _job as weight_table with:
    """Tabulate the weights at the experiment's σ, by rule and by estimator."""
    input:
        weights=plan.reads("weights.parquet"),
    output:
        weights=PUBLISHED / "weights.csv",
    log:
        LOGS / "weight_table" / "{experiment}.json",
    localrule: True
    params:
        **runs("weight_table"),
