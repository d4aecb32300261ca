"""The lines that sum up a result, on the terminal and on a page."""
