rule monte_carlo:
    """A share of the draws of the noise."""
    input:
        plan.reads("graph.parquet"),
    output:
        WORKING / "monte_carlo" / "{part}.parquet",
    log:
        LOGS / "monte_carlo" / "{key}.{part}.json",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("monte_carlo"),
        runtime=plan.runtime("monte_carlo"),
    params:
        job=plan.job("monte_carlo"),
    shell:
        script("monte_carlo")


rule calibrate:
    """ρ and every rule, for σ = 1."""
    input:
        plan.reads("graph.parquet"),
        plan.numbered("monte_carlo", "monte_carlo_shards"),
    output:
        WORKING / "weights.parquet",
    log:
        LOGS / "calibrate" / "{key}.json",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("calibrate"),
        runtime=plan.runtime("calibrate"),
    params:
        job=plan.job("calibrate"),
    shell:
        script("calibrate")


rule weight_table:
    """The weights at the experiment's σ."""
    input:
        plan.reads("weights.parquet"),
    output:
        PUBLISHED / "weights.csv",
    log:
        LOGS / "weight_table" / "{experiment}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("weight_table"),
        runtime=plan.runtime("weight_table"),
    params:
        job=plan.job("weight_table"),
    shell:
        script("weight_table")
