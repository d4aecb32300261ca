rule claims:
    """A verdict on each claim."""
    input:
        targets.tables(plan, RUNNING, *targets.EVIDENCE),
    output:
        report(
            str(RESULTS / "claims.csv"),
            caption="../report/claims.rst",
            category="Verdicts",
            labels={"table": "claims"},
        ),
    log:
        LOGS / "claims.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("claims"),
        runtime=plan.runtime("claims"),
    params:
        job=plan.claims_job,
    shell:
        script("claims")


rule report:
    """The one page to read."""
    input:
        rules.claims.output,
        targets.graphs(plan, RUNNING),
        targets.tables(plan, RUNNING),
        targets.figures(plan, RUNNING),
    output:
        RESULTS / "report.html",
    log:
        LOGS / "report.json",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory("report"),
        runtime=plan.runtime("report"),
    params:
        job=plan.report_job,
    shell:
        script("report")


onsuccess:
    write_provenance(plan)
    page = RESULTS / "report.html"
    is_new = page.exists() and page.stat().st_mtime >= STARTED
    print(f"Report: {page.absolute()}" if is_new else f"Results: {RESULTS.absolute()}")
