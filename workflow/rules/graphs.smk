use rule _job as download with:
    """Download a place's streets, unless they are already frozen in the results."""
    output:
        # `update` keeps a frozen download from being deleted on a rerun.
        streets=update(str(RESULTS / "downloads" / "{place}.graphml")),
        record=update(str(RESULTS / "downloads" / "{place}.json")),
    log:
        LOGS / "download" / "{place}.json",
    localrule: True
    params:
        **runs("download"),


use rule _job as graph with:
    """Generate or read an experiment's graph."""
    input:
        unpack(source_files),
    output:
        graph=WORKING / "graph.parquet",
    log:
        LOGS / "graph" / "{key}.json",
    localrule: True
    params:
        **runs("graph"),


# A checkpoint cannot inherit.
checkpoint count_edges:
    """Count a graph's edges, for a sweep whose config does not give its size."""
    input:
        graph=plan.reads("graph.parquet"),
    output:
        edges=WORKING / "edges.txt",
    log:
        LOGS / "count_edges" / "{key}.json",
    localrule: True
    conda:
        CONDA_FILE
    params:
        **runs("count_edges"),
    shell:
        COMMAND
