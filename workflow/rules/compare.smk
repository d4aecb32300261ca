use rule _job as compare_shard with:
    """Score one share of the folds and estimators on a user's signals."""
    input:
        analyses=plan.reads("signals/graph.parquet"),
        signals=plan.reads("signals/values.parquet"),
    output:
        shard=WORKING / "compared" / "{part}.parquet",
    log:
        LOGS / "compare_shard" / "{key}.{part}.json",
    params:
        **runs("compare_shard"),


use rule _job as comparison with:
    """Gather the scores into errors, paired differences and verdicts."""
    input:
        analyses=plan.reads("signals/graph.parquet"),
        shards=data_shards,
    output:
        comparison=PUBLISHED / "comparison.csv",
        paired=PUBLISHED / "paired.csv",
        summary=PUBLISHED / "summary.csv",
        skipped=PUBLISHED / "skipped.csv",
    log:
        LOGS / "comparison" / "{experiment}.json",
    wildcard_constraints:
        experiment=folders_of_kind("compare"),
    localrule: True
    params:
        **runs("comparison"),


use rule _job as compare_figure with:
    """Draw each estimator's difference from the best, in a figure and on a page."""
    input:
        analyses=plan.reads("signals/graph.parquet"),
        shards=data_shards,
    output:
        **figure_files("comparison"),
        page=PUBLISHED / targets.PAGE,
    log:
        LOGS / "compare_figure" / "{experiment}.json",
    wildcard_constraints:
        experiment=folders_of_kind("compare"),
    localrule: True
    params:
        **runs("compare_figure"),
