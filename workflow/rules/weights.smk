use rule _job as monte_carlo with:
    """A share of the draws of the noise."""
    input:
        plan.reads("graph.parquet"),
    output:
        WORKING / "monte_carlo" / "{part}.parquet",
    log:
        LOGS / "monte_carlo" / "{key}.{part}.json",
    params:
        **runs("monte_carlo"),


use rule _job as calibrate with:
    """ρ and every rule, for σ = 1."""
    input:
        plan.reads("graph.parquet"),
        plan.numbered("monte_carlo", "monte_carlo_shards"),
    output:
        WORKING / "weights.parquet",
    log:
        LOGS / "calibrate" / "{key}.json",
    params:
        **runs("calibrate"),


use rule _job as weight_table with:
    """The weights at the experiment's σ."""
    input:
        plan.reads("weights.parquet"),
    output:
        PUBLISHED / "weights.csv",
    log:
        LOGS / "weight_table" / "{experiment}.json",
    localrule: True
    params:
        **runs("weight_table"),
