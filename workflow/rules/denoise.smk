use rule _job as signals with:
    """Read the graph and the signals, and join them."""
    input:
        source_files,
    output:
        WORKING / "signals" / "graph.parquet",
        WORKING / "signals" / "values.parquet",
    log:
        LOGS / "signals" / "{key}.json",
    localrule: True
    params:
        **runs("signals"),


use rule _job as denoise_shard with:
    """Tune and denoise a share of the signals."""
    input:
        plan.reads("signals/graph.parquet", "signals/values.parquet"),
    output:
        WORKING / "denoised" / "{part}.parquet",
    log:
        LOGS / "denoise_shard" / "{key}.{part}.json",
    params:
        **runs("denoise_shard"),


use rule _job as estimates with:
    """Gather the shards."""
    input:
        plan.reads("signals/graph.parquet"),
        plan.numbered("denoised", "shards"),
    output:
        PUBLISHED / "estimates.csv",
        PUBLISHED / "summary.csv",
    log:
        LOGS / "estimates" / "{experiment}.json",
    localrule: True
    params:
        **runs("estimates"),
