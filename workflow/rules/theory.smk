rule theorem:
    """The event and the bounds, draw by draw."""
    input:
        plan.reads("graph.parquet", "weights.parquet"),
    output:
        WORKING / "theorem.parquet",
    log:
        LOGS / "theorem" / "{key}.json",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("theorem"),
        runtime=plan.runtime("theorem"),
    params:
        job=plan.job("theorem"),
    shell:
        script("theorem")


rule theorem_tables:
    """Probabilities and coverage."""
    input:
        plan.reads("theorem.parquet"),
    output:
        PUBLISHED / "event.csv",
        PUBLISHED / "coverage.csv",
        PUBLISHED / "bounds.csv",
        PUBLISHED / "rates.csv",
    log:
        LOGS / "theorem_tables" / "{experiment}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("theorem_tables"),
        runtime=plan.runtime("theorem_tables"),
    params:
        job=plan.job("theorem_tables"),
    shell:
        script("theorem_tables")


rule variations:
    """The sweep under other weights, amplitudes and stopping rules."""
    input:
        plan.reads("graph.parquet", "weights.parquet"),
    output:
        WORKING / "variations.parquet",
    log:
        LOGS / "variations" / "{key}.json",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("variations"),
        runtime=plan.runtime("variations"),
    params:
        job=plan.job("variations"),
    shell:
        script("variations")


rule sensitivity_table:
    """Each variation's means."""
    input:
        plan.reads("variations.parquet"),
    output:
        PUBLISHED / "sensitivity.csv",
    log:
        LOGS / "sensitivity_table" / "{experiment}.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("sensitivity_table"),
        runtime=plan.runtime("sensitivity_table"),
    params:
        job=plan.job("sensitivity_table"),
    shell:
        script("sensitivity_table")
