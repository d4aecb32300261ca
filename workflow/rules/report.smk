use rule _job as claims with:
    """Give a verdict on each claim."""
    input:
        tables=targets.tables(plan, RUNNING, *targets.EVIDENCE),
    output:
        claims=report(
            str(RESULTS / "claims.csv"),
            caption="../report/claims.rst",
            category="Verdicts",
            labels={"table": "claims"},
        ),
    log:
        LOGS / "claims.json",
    localrule: True
    params:
        **runs("claims"),


use rule _job as report with:
    """Write the report of the whole run."""
    input:
        claims=rules.claims.output.claims,
        graphs=targets.graphs(plan, RUNNING),
        tables=targets.tables(plan, RUNNING),
        figures=targets.figures(plan, RUNNING),
        pages=targets.pages(plan, RUNNING),
    output:
        report=RESULTS / "report.html",
    log:
        LOGS / "report.json",
    localrule: True
    params:
        **runs("report"),


onsuccess:
    write_provenance(plan)
    page = RESULTS / "report.html"
    is_new = page.exists() and page.stat().st_mtime >= STARTED
    print(f"Report: {page.absolute()}" if is_new else f"Results: {RESULTS.absolute()}")
