use rule _job as road_path with:
    """Solve one draw of the infection along the grid of α."""
    input:
        graph=plan.reads("graph.parquet"),
    output:
        shard=WORKING / "draws" / "{part}.parquet",
    log:
        LOGS / "road_path" / "{key}.{part}.json",
    params:
        **runs("road_path"),


use rule _job as oracle with:
    """Find the best α of each draw, and the first draw's estimates for the maps."""
    input:
        graph=plan.reads("graph.parquet"),
        shards=plan.numbered("draws", "replicates"),
    output:
        oracle=PUBLISHED / "oracle.csv",
        oracle_draws=PUBLISHED / "oracle_draws.csv",
        alphas=PUBLISHED / "alphas.csv",
        oracle_paired=PUBLISHED / "oracle_paired.csv",
        signals=PUBLISHED / "signals.csv",
    log:
        LOGS / "oracle" / "{experiment}.json",
    localrule: True
    params:
        **runs("oracle"),
