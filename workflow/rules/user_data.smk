use rule _job as signals with:
    """Read a user's graph and signals, and join them."""
    input:
        unpack(source_files),
    output:
        analyses=WORKING / "signals" / "graph.parquet",
        signals=WORKING / "signals" / "values.parquet",
    log:
        LOGS / "signals" / "{key}.json",
    localrule: True
    params:
        **runs("signals"),


use rule _job as denoise_shard with:
    """Denoise one share of a user's signals."""
    input:
        analyses=plan.reads("signals/graph.parquet"),
        signals=plan.reads("signals/values.parquet"),
    output:
        shard=WORKING / "denoised" / "{part}.parquet",
    log:
        LOGS / "denoise_shard" / "{key}.{part}.json",
    params:
        **runs("denoise_shard"),


use rule _job as estimates with:
    """Gather the denoised signals, with a line of summary for each."""
    input:
        analyses=plan.reads("signals/graph.parquet"),
        shards=data_shards,
    output:
        estimates=PUBLISHED / "estimates.csv",
        summary=PUBLISHED / "summary.csv",
        skipped=PUBLISHED / "skipped.csv",
    log:
        LOGS / "estimates" / "{experiment}.json",
    wildcard_constraints:
        experiment=folders_of_kind("denoise"),
    localrule: True
    params:
        **runs("estimates"),


use rule _job as segment_shard with:
    """Segment one share of a user's signals."""
    input:
        analyses=plan.reads("signals/graph.parquet"),
        signals=plan.reads("signals/values.parquet"),
    output:
        shard=WORKING / "segmented" / "{part}.parquet",
    log:
        LOGS / "segment_shard" / "{key}.{part}.json",
    params:
        **runs("segment_shard"),


use rule _job as regions with:
    """Gather the segmented signals, with their summaries, regions, borders and effects."""
    input:
        analyses=plan.reads("signals/graph.parquet"),
        shards=data_shards,
    output:
        estimates=PUBLISHED / "estimates.csv",
        summary=PUBLISHED / "summary.csv",
        regions=PUBLISHED / "regions.csv",
        borders=PUBLISHED / "borders.csv",
        effects=PUBLISHED / "effects.csv",
        skipped=PUBLISHED / "skipped.csv",
    log:
        LOGS / "regions" / "{experiment}.json",
    wildcard_constraints:
        experiment=folders_of_kind("segment"),
    localrule: True
    params:
        **runs("regions"),


use rule _job as own_format with:
    """Write the estimate on the user's map, or as their kind of image."""
    input:
        analyses=plan.reads("signals/graph.parquet"),
        shards=data_shards,
    output:
        estimates=PUBLISHED / "estimates.{suffix}",
    log:
        LOGS / "own_format" / "{experiment}.{suffix}.json",
    wildcard_constraints:
        suffix="(?!csv)[a-z]+",
    localrule: True
    params:
        **runs("own_format"),


use rule _job as page with:
    """Write a page on which to explore the answer."""
    input:
        analyses=plan.reads("signals/graph.parquet"),
        shards=data_shards,
    output:
        page=PUBLISHED / targets.PAGE,
    log:
        LOGS / "page" / "{experiment}.json",
    wildcard_constraints:
        experiment=folders_of_kind("denoise", "segment"),
    localrule: True
    params:
        **runs("page"),
