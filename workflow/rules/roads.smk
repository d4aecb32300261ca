use rule _job as road_path with:
    """One draw of the infection, along the grid of α."""
    input:
        plan.reads("graph.parquet"),
    output:
        WORKING / "draws" / "{part}.parquet",
    log:
        LOGS / "road_path" / "{key}.{part}.json",
    params:
        **runs("road_path"),


use rule _job as oracle with:
    """The best α of each draw."""
    input:
        plan.reads("graph.parquet"),
        plan.numbered("draws", "replicates"),
    output:
        PUBLISHED / "oracle.csv",
        PUBLISHED / "oracle_draws.csv",
        PUBLISHED / "alphas.csv",
        PUBLISHED / "oracle_paired.csv",
        PUBLISHED / "signals.csv",
    log:
        LOGS / "oracle" / "{experiment}.json",
    localrule: True
    params:
        **runs("oracle"),
