rule road_path:
    """One draw of the infection, along the grid of α."""
    input:
        plan.reads("graph.parquet"),
    output:
        WORKING / "draws" / "{part}.parquet",
    log:
        LOGS / "road_path" / "{key}.{part}.json",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("road_path"),
        runtime=plan.runtime("road_path"),
    params:
        job=plan.job("road_path"),
    shell:
        script("road_path")


rule oracle:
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
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("oracle"),
        runtime=plan.runtime("oracle"),
    params:
        job=plan.job("oracle"),
    shell:
        script("oracle")
