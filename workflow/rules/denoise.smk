rule signals:
    """Read the graph and the signals, and join them."""
    input:
        source_files,
    output:
        WORKING / "signals" / "graph.parquet",
        WORKING / "signals" / "values.parquet",
    log:
        LOGS / "signals" / "{key}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("signals"),
        runtime=plan.runtime("signals"),
    params:
        job=plan.job("signals"),
    shell:
        script("signals")


rule denoise_shard:
    """Tune and denoise a share of the signals."""
    input:
        plan.reads("signals/graph.parquet", "signals/values.parquet"),
    output:
        WORKING / "denoised" / "{part}.parquet",
    log:
        LOGS / "denoise_shard" / "{key}.{part}.json",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("denoise_shard"),
        runtime=plan.runtime("denoise_shard"),
    params:
        job=plan.job("denoise_shard"),
    shell:
        script("denoise_shard")


rule estimates:
    """Gather the shards."""
    input:
        plan.reads("signals/graph.parquet"),
        plan.numbered("denoised", "shards"),
    output:
        PUBLISHED / "estimates.csv",
        PUBLISHED / "summary.csv",
    log:
        LOGS / "estimates" / "{experiment}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("estimates"),
        runtime=plan.runtime("estimates"),
    params:
        job=plan.job("estimates"),
    shell:
        script("estimates")
