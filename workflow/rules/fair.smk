use rule _job as fair_shard with:
    """Solve one share of the fair comparison's draws, along multiples of the paper's weights."""
    input:
        graph=plan.reads("graph.parquet"),
        weights=plan.reads("weights.parquet"),
    output:
        shard=WORKING / "fair" / "{part}.parquet",
    log:
        LOGS / "fair_shard" / "{key}.{part}.json",
    params:
        **runs("fair_shard"),


use rule _job as fair_tables with:
    """Compare the estimators at the paper's weights, at their best α, and at equal FDR."""
    input:
        graph=plan.reads("graph.parquet"),
        shards=by_kind(
            sweep=plan.numbered("fair", "fair", "shards"),
            roads=plan.numbered("draws", "replicates"),
        ),
    output:
        fair=PUBLISHED / "fair.csv",
        fair_sparsity=PUBLISHED / "fair_sparsity.csv",
        fair_paired=PUBLISHED / "fair_paired.csv",
    log:
        LOGS / "fair_tables" / "{experiment}.json",
    localrule: True
    params:
        **runs("fair_tables"),


use rule _job as rival_shard with:
    """Score the estimators that tune themselves, on one share of the draws."""
    input:
        graph=plan.reads("graph.parquet"),
    output:
        shard=WORKING / "rivals" / "{part}.parquet",
    log:
        LOGS / "rival_shard" / "{key}.{part}.json",
    params:
        **runs("rival_shard"),


use rule _job as rival_tables with:
    """Tabulate the rivals' errors, and the segmenter's false discovery rate."""
    input:
        graph=plan.reads("graph.parquet"),
        shards=plan.numbered("rivals", "rivals", "shards"),
    output:
        rivals=PUBLISHED / "rivals.csv",
        rivals_paired=PUBLISHED / "rivals_paired.csv",
    log:
        LOGS / "rival_tables" / "{experiment}.json",
    localrule: True
    params:
        **runs("rival_tables"),


use rule _job as shape_shard with:
    """Find each estimator's least error on one share of the shapes and noise levels."""
    input:
        graph=plan.reads("graph.parquet"),
    output:
        shard=WORKING / "shapes" / "{part}.parquet",
    log:
        LOGS / "shape_shard" / "{key}.{part}.json",
    params:
        **runs("shape_shard"),


use rule _job as shape_table with:
    """Tabulate each estimator's least error, by shape and noise level."""
    input:
        graph=plan.reads("graph.parquet"),
        shards=plan.numbered("shapes", "shards"),
    output:
        shapes=PUBLISHED / "shapes.csv",
    log:
        LOGS / "shape_table" / "{experiment}.json",
    localrule: True
    params:
        **runs("shape_table"),
