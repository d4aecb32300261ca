rule download:
    """On the submitting host. `update` keeps a frozen download from being deleted on a rerun."""
    output:
        update(str(RESULTS / "downloads" / "{place}.graphml")),
        update(str(RESULTS / "downloads" / "{place}.json")),
    log:
        LOGS / "download" / "{place}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("download"),
        runtime=plan.runtime("download"),
    params:
        job=plan.download_job,
    shell:
        script("download")


rule graph:
    """Generate or read the graph."""
    input:
        source_files,
    output:
        WORKING / "graph.parquet",
    log:
        LOGS / "graph" / "{key}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("graph"),
        runtime=plan.runtime("graph"),
    params:
        job=plan.job("graph"),
    shell:
        script("graph")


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
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("count_edges"),
        runtime=plan.runtime("count_edges"),
    params:
        job=plan.job("count_edges"),
    shell:
        script("count_edges")
