use rule _job as download with:
    """On the submitting host. `update` keeps a frozen download from being deleted on a rerun."""
    output:
        update(str(RESULTS / "downloads" / "{place}.graphml")),
        update(str(RESULTS / "downloads" / "{place}.json")),
    log:
        LOGS / "download" / "{place}.json",
    localrule: True
    params:
        **runs("download"),


use rule _job as graph with:
    """Generate or read the graph."""
    input:
        source_files,
    output:
        WORKING / "graph.parquet",
    log:
        LOGS / "graph" / "{key}.json",
    localrule: True
    params:
        **runs("graph"),


# A checkpoint cannot inherit.
checkpoint count_edges:
    """Only for a sweep on a graph whose size the config does not give."""
    input:
        plan.reads("graph.parquet"),
    output:
        WORKING / "edges.txt",
    log:
        LOGS / "count_edges" / "{key}.json",
    localrule: True
    conda:
        CONDA_FILE
    params:
        **runs("count_edges"),
    shell:
        COMMAND
