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
    """Tune and denoise a share of the signals or analyses."""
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
        PUBLISHED / "skipped.csv",
    log:
        LOGS / "estimates" / "{experiment}.json",
    wildcard_constraints:
        experiment=folders_of_kind("denoise"),
    localrule: True
    params:
        **runs("estimates"),


use rule _job as segment_shard with:
    """Segment a share of the signals or analyses."""
    input:
        plan.reads("signals/graph.parquet", "signals/values.parquet"),
    output:
        WORKING / "segmented" / "{part}.parquet",
    log:
        LOGS / "segment_shard" / "{key}.{part}.json",
    params:
        **runs("segment_shard"),


use rule _job as regions with:
    """Gather the shards."""
    input:
        plan.reads("signals/graph.parquet"),
        plan.numbered("segmented", "shards"),
    output:
        PUBLISHED / "estimates.csv",
        PUBLISHED / "summary.csv",
        PUBLISHED / "regions.csv",
        PUBLISHED / "borders.csv",
        PUBLISHED / "effects.csv",
        PUBLISHED / "skipped.csv",
    log:
        LOGS / "regions" / "{experiment}.json",
    wildcard_constraints:
        experiment=folders_of_kind("segment"),
    localrule: True
    params:
        **runs("regions"),


use rule _job as own_format with:
    """The estimate as a map or an image."""
    input:
        plan.reads("signals/graph.parquet"),
        by_kind(
            denoise=plan.numbered("denoised", "shards"),
            segment=plan.numbered("segmented", "shards"),
        ),
    output:
        PUBLISHED / "estimates.{suffix}",
    log:
        LOGS / "own_format" / "{experiment}.{suffix}.json",
    wildcard_constraints:
        suffix="(?!csv)[a-z]+",
    localrule: True
    params:
        **runs("own_format"),


use rule _job as page with:
    """A page on which to explore the answer."""
    input:
        plan.reads("signals/graph.parquet"),
        by_kind(
            denoise=plan.numbered("denoised", "shards"),
            segment=plan.numbered("segmented", "shards"),
        ),
    output:
        PUBLISHED / targets.PAGE,
    log:
        LOGS / "page" / "{experiment}.json",
    localrule: True
    params:
        **runs("page"),
