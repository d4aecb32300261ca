"""The self-contained HTML report. Enter at `page.render`."""
