use rule _job as fair_shard with:
    """Both estimators along multiples of the paper's weights."""
    input:
        plan.reads("graph.parquet", "weights.parquet"),
    output:
        WORKING / "fair" / "{part}.parquet",
    log:
        LOGS / "fair_shard" / "{key}.{part}.json",
    params:
        **runs("fair_shard"),


use rule _job as fair_tables with:
    """The estimators at the paper's weights, at their best α, and at equal FDR."""
    input:
        plan.reads("graph.parquet"),
        by_kind(
            sweep=plan.numbered("fair", "fair", "shards"),
            roads=plan.numbered("draws", "replicates"),
        ),
    output:
        PUBLISHED / "fair.csv",
        PUBLISHED / "fair_sparsity.csv",
        PUBLISHED / "fair_paired.csv",
    log:
        LOGS / "fair_tables" / "{experiment}.json",
    localrule: True
    params:
        **runs("fair_tables"),


use rule _job as rival_shard with:
    """The estimators that tune themselves, on a share of the draws."""
    input:
        plan.reads("graph.parquet"),
    output:
        WORKING / "rivals" / "{part}.parquet",
    log:
        LOGS / "rival_shard" / "{key}.{part}.json",
    params:
        **runs("rival_shard"),


use rule _job as rival_tables with:
    """Their errors, and the segmenter's false discovery rate."""
    input:
        plan.reads("graph.parquet"),
        plan.numbered("rivals", "rivals", "shards"),
    output:
        PUBLISHED / "rivals.csv",
        PUBLISHED / "rivals_paired.csv",
    log:
        LOGS / "rival_tables" / "{experiment}.json",
    localrule: True
    params:
        **runs("rival_tables"),


use rule _job as shape_shard with:
    """A share of the signal shapes and noise levels."""
    input:
        plan.reads("graph.parquet"),
    output:
        WORKING / "shapes" / "{part}.parquet",
    log:
        LOGS / "shape_shard" / "{key}.{part}.json",
    params:
        **runs("shape_shard"),


use rule _job as shape_table with:
    """Each estimator's least error on each."""
    input:
        plan.reads("graph.parquet"),
        plan.numbered("shapes", "shards"),
    output:
        PUBLISHED / "shapes.csv",
    log:
        LOGS / "shape_table" / "{experiment}.json",
    localrule: True
    params:
        **runs("shape_table"),
