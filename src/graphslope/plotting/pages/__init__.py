"""A result as one page to explore. Start at `document`; `document_files/` runs in the browser."""
