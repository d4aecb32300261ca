"""From rows to named columns of text and numbers. Enter at `table.Table`."""
